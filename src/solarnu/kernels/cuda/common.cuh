// Shared by earth.cu and sun.cu, which get this text put in front of them. Every function here
// and there has a twin of the same name in ../cpu, whose docstring gives the formula.

typedef long long Index;  // a chunk of states passes 2^31 elements on a large device

enum { GROUP = 32 };  // the chords in a group, as in kernels/arguments.py

#define DEVICE __device__ __forceinline__

// Long work is cut into short launches, in two ways (see watchdog.py). Every kernel takes `first`,
// the index of this launch's first thread. A kernel with a long loop also takes the `start` and
// `stop` of the turns that this launch makes, and keeps its state in memory until the next.
DEVICE Index thread_index(Index first) { return first + (Index)blockIdx.x * blockDim.x + threadIdx.x; }
DEVICE Index least(Index a, Index b) { return a < b ? a : b; }

struct alignas(16) Complex {
    double re, im;
};

DEVICE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
DEVICE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
DEVICE Complex operator*(double a, Complex b) { return {a * b.re, a * b.im}; }
DEVICE Complex operator*(Complex a, Complex b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
DEVICE Complex conj(Complex a) { return {a.re, -a.im}; }
DEVICE double norm2(Complex a) { return a.re * a.re + a.im * a.im; }

// exp(-i angle). Whole turns come off first, exactly: vacuum phases reach 1e10.
DEVICE Complex phasor(double angle) {
    const double per_pi = 0.3183098861837907;
    const double turns = rint(angle * (0.5 * per_pi));
    const double rest = fma(-turns, 2.4492935982947064e-16, fma(-turns, 6.283185307179586, angle));
    double sine, cosine;
    sincospi(rest * per_pi, &sine, &cosine);
    return {cosine, -sine};
}

struct Mode {
    double k21, k31, e1, e2, e3;
};

DEVICE Mode load_mode(const double* modes, Index count, Index at) {
    return {modes[at], modes[count + at], modes[2 * count + at], modes[3 * count + at],
            modes[4 * count + at]};
}

// A packed Hermitian matrix. Its loops unroll, so it lives in registers.
struct Packed {
    double at[9];
};

DEVICE void add_projector(Packed& total, double weight, Complex a1, Complex a2, Complex a3) {
    const Complex m12 = a1 * conj(a2), m13 = a1 * conj(a3), m23 = a2 * conj(a3);
    const Packed term = {{norm2(a1), norm2(a2), norm2(a3), m12.re, m12.im, m13.re, m13.im, m23.re, m23.im}};
#pragma unroll
    for (int i = 0; i < 9; ++i) total.at[i] += weight * term.at[i];
}

// A sum goes on from where it stood, so its rounding does not depend on how the work was cut.
DEVICE Packed load_packed(const double* total, Index stride) {
    Packed sum;
#pragma unroll
    for (int i = 0; i < 9; ++i) sum.at[i] = total[i * stride];
    return sum;
}

DEVICE void store_packed(double* total, Index stride, const Packed& sum) {
#pragma unroll
    for (int i = 0; i < 9; ++i) total[i * stride] = sum.at[i];
}

struct Vector {
    Complex x, y, z;
};

DEVICE Vector load_vector(const Complex* at, Index stride) { return {at[0], at[stride], at[2 * stride]}; }

DEVICE void store_vector(Complex* at, Index stride, const Vector& v) {
    at[0] = v.x;
    at[stride] = v.y;
    at[2 * stride] = v.z;
}

DEVICE void su2_apply(Complex alpha, Complex beta, Complex& a, Complex& b) {
    const Complex first = alpha * a + beta * b;
    b = conj(alpha) * b - conj(beta) * a;
    a = first;
}

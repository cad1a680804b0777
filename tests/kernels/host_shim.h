// What the kernels need of CUDA in order to compile as plain C++, and a count of their arithmetic.
#include <math.h>

#define __device__
#define __global__
#define __forceinline__ inline

struct Dim {
    unsigned x;
};
static Dim blockIdx, blockDim, threadIdx;
static long long operations;

// A double that counts. A GPU divides, takes roots and finds sines in about as many steps as here.
struct Counted {
    double value;
    Counted() = default;
    Counted(double number) : value(number) {}
    explicit operator long long() const { return (long long)value; }
};

inline Counted costing(int steps, double result) { return operations += steps, result; }
inline Counted operator+(Counted a, Counted b) { return costing(1, a.value + b.value); }
inline Counted operator-(Counted a, Counted b) { return costing(1, a.value - b.value); }
inline Counted operator*(Counted a, Counted b) { return costing(1, a.value * b.value); }
inline Counted operator/(Counted a, Counted b) { return costing(10, a.value / b.value); }
inline Counted operator-(Counted a) { return -a.value; }
inline void operator+=(Counted& a, Counted b) { a = a + b; }
inline void operator*=(Counted& a, Counted b) { a = a * b; }
inline bool operator>(Counted a, Counted b) { return a.value > b.value; }
inline Counted fabs(Counted a) { return fabs(a.value); }
inline Counted copysign(Counted a, Counted b) { return copysign(a.value, b.value); }
inline Counted fmin(Counted a, Counted b) { return costing(1, fmin(a.value, b.value)); }
inline Counted fmax(Counted a, Counted b) { return costing(1, fmax(a.value, b.value)); }
inline Counted rint(Counted a) { return costing(1, rint(a.value)); }
inline Counted fma(Counted a, Counted b, Counted c) { return costing(1, fma(a.value, b.value, c.value)); }
inline Counted sqrt(Counted a) { return costing(10, sqrt(a.value)); }
inline Counted acos(Counted a) { return costing(30, acos(a.value)); }
inline Counted cospi(Counted a) { return costing(20, cos(M_PI * a.value)); }

inline void sincospi(Counted a, Counted* sine, Counted* cosine) {
    operations += 30;
    sincos(M_PI * a.value, &sine->value, &cosine->value);
}

// Like the driver, this takes a pointer to each argument and trusts the kernel's own signature.
// It returns the operations of the busiest thread.
template <typename... Types>
long long launch(void (*kernel)(Types...), unsigned first, unsigned stop, unsigned block, void** arguments) {
    long long most = 0;
    blockDim.x = block;
    for (blockIdx.x = first; blockIdx.x < stop; ++blockIdx.x)
        for (threadIdx.x = 0; threadIdx.x < block; ++threadIdx.x) {
            int i = 0;
            struct Call {
                // Braces fix the order in which the arguments are read.
                Call(void (*kernel)(Types...), Types... values) { kernel(values...); }
            };
            operations = 0;
            Call{kernel, *static_cast<Types*>(arguments[i++])...};
            if (operations > most) most = operations;
        }
    return most;
}

#define double Counted

// Propagation through the Earth. `states` is (chord, 3, mode); `pieces` is (piece, 4).

DEVICE double step_of(const Index* offsets, const double* pieces, Index chord, Index layers) {
    double length_km = 0;
    for (Index p = offsets[chord]; p < offsets[chord + 1]; ++p) length_km += pieces[4 * p];
    return layers ? length_km / layers : 0;
}

struct alignas(16) Angle {
    double sine, tangent;
};

DEVICE Angle sine_and_tangent(double angle) {
    const Complex half = phasor(0.5 * angle);
    const double tangent = -half.im / copysign(fmax(fabs(half.re), 1e-17), half.re);
    return {2 * tangent / (1 + tangent * tangent), tangent};
}

DEVICE Complex heading(Complex z, double tangent) { return Complex{z.im, -z.re} - tangent * z; }

// One thread for each chord and layer: the angle V dx at the layer's midpoint.
extern "C" __global__ void matter_factors(Index first, const Index* offsets, const double* pieces,
                                          Index chords, const Index* layers, Index most,
                                          Angle* factors) {
    const Index thread = thread_index(first), chord = thread / most, layer = thread % most;
    if (chord >= chords || layer >= layers[chord]) return;
    const double step_km = step_of(offsets, pieces, chord, layers[chord]);
    const double middle_km = (layer + 0.5) * step_km;
    Index p = offsets[chord];
    double start_km = 0;
    while (p + 1 < offsets[chord + 1] && middle_km > start_km + pieces[4 * p]) start_km += pieces[4 * p++];
    const double* piece = pieces + 4 * p;
    const double s = (middle_km - start_km) * (2 / piece[0]) - 1;
    const double v = piece[1] + piece[2] * s + piece[3] * (1.5 * s * s - 0.5);
    factors[thread] = sine_and_tangent(v * step_km);
}

// A warp shares its chord, so each factor is one broadcast load.
extern "C" __global__ void strang(Index first, Index start, Index stop, const Index* offsets,
                                  const double* pieces, Index chords, const double* modes, Index count,
                                  const Index* layers, Index most,
                                  const Angle* __restrict__ factors, Complex* states) {
    const Index thread = thread_index(first), chord = thread / count, at = thread % count;
    if (chord >= chords || (start > 0 && start >= layers[chord])) return;
    const Mode m = load_mode(modes, count, at);
    const double step_km = step_of(offsets, pieces, chord, layers[chord]);
    const Complex half2 = phasor(m.k21 * (0.5 * step_km)), half3 = phasor(m.k31 * (0.5 * step_km));
    const Angle vacuum2 = sine_and_tangent(m.k21 * step_km), vacuum3 = sine_and_tangent(m.k31 * step_km);
    const double w2 = m.e2 * m.e2, w3 = m.e3 * m.e3, share2 = w2 * vacuum2.sine, share3 = w3 * vacuum3.sine;
    const Angle* own = factors + chord * most;
    const int crossed = (int)least(stop, layers[chord]);
    Complex* state = states + 3 * chord * count + at;
    Vector u = {Complex{m.e1 * m.e1, 0} + w2 * half2 + w3 * half3, half2, half3};  // x is <e|r>
    if (start > 0) u = load_vector(state, count);
#pragma unroll 4
    for (int layer = (int)start; layer < crossed; ++layer) {
        const Complex kick = own[layer].sine * heading(u.x, own[layer].tangent);
        u = {u.x + kick, u.y + kick, u.z + kick};
        const Complex turn2 = heading(u.y, vacuum2.tangent), turn3 = heading(u.z, vacuum3.tangent);
        u = {u.x + share2 * turn2 + share3 * turn3, u.y + vacuum2.sine * turn2, u.z + vacuum3.sine * turn3};
    }
    if (crossed == layers[chord])
        u = {(1 / m.e1) * (u.x - w2 * u.y - w3 * u.z), m.e2 * u.y * conj(half2), m.e3 * u.z * conj(half3)};
    store_vector(state, count, u);
}

DEVICE void rotate(double angle, Complex& a, Complex& c) {
    const double square = angle * angle;
    const double cosine = 1 - 0.5 * square, sine = angle - 0.125 * square * angle;
    const Complex first = cosine * a - sine * c;
    c = sine * a + cosine * c;
    a = first;
}

DEVICE void cross_piece(double x, double z, double gx, double gz, const double* piece, Complex& a,
                        Complex& b) {
    const double length_km = piece[0], omega = sqrt(x * x + z * z), per_omega = 1 / omega;
    const double nx = x * per_omega, nz = z * per_omega, per_phi = per_omega / length_km;
    const Complex turn = phasor(omega * length_km);
    const double cosine = turn.re, sine = -turn.im;
    const double j0 = sine * per_phi, j1 = (j0 - cosine) * per_phi;
    const double j2 = (3 * j1 - sine) * fmin(per_phi, 100.0);
    const double across = (nz * gx - nx * gz) * length_km;
    const double gradient = across * j1 * piece[2], curvature = across * j2 * piece[3];
    const double scale = 1 - 0.5 * (gradient * gradient + curvature * curvature);
    su2_apply(scale * Complex{cosine, -(sine * nz + curvature * nx)},
              scale * Complex{gradient, curvature * nz - sine * nx}, a, b);
}

// The amplitudes after the pieces from `start` to `stop`, whose columns lie STRIDE apart. Unlike
// the CPU, this finds a mirror image's propagator again: a thread has no room to keep them.
template <int STRIDE>
DEVICE Vector through_slabs(const Mode& m, const double* __restrict__ pieces, Index start, Index stop) {
    double n1 = m.e1 * (m.k31 - m.k21), n2 = m.e2 * m.k31;
    const double per_norm = 1 / sqrt(n1 * n1 + n2 * n2);
    n1 *= per_norm;
    n2 *= per_norm;
    const double ea = n1 * m.e1 + n2 * m.e2, eb = n1 * m.e2 - n2 * m.e1;
    const double x0 = m.k21 * n1 * n2, z0 = 0.5 * m.k21 * (n2 * n2 - n1 * n1), c0 = m.k31 - 0.5 * m.k21;
    const double gx = ea * eb, gz = 0.5 * (ea * ea - eb * eb), gc = 1.5 * m.e3 * m.e3 - 0.5;
    const double coupling = ea * m.e3, per_gap = 1 / (m.k31 - m.k21 * n2 * n2);
    const double tilt1 = coupling * per_gap, tilt2 = tilt1 * (ea * ea - m.e3 * m.e3) * per_gap;
    Complex a = {ea, 0}, b = {eb, 0}, c = {m.e3, 0};
    double frame = 0;
    for (Index p = start; p < stop; ++p) {
        const double* own = pieces + 4 * STRIDE * p;
        const double piece[] = {own[0], own[STRIDE], own[2 * STRIDE], own[3 * STRIDE]};
        const double v0 = piece[1], v_in = v0 - piece[2] + piece[3], v_out = v0 + piece[2] + piece[3];
        rotate(v_in * (tilt1 + v_in * tilt2) - frame, a, c);
        const double tilt = v0 * (tilt1 + v0 * tilt2), repulsion = tilt * coupling * v0;
        const double x = (x0 + v0 * gx) * (1 + 0.5 * tilt * tilt), z = z0 + v0 * gz - 0.5 * repulsion;
        cross_piece(x, z, gx, gz, piece, a, b);
        c = c * phasor((c0 + v0 * gc + 1.5 * repulsion) * piece[0]);
        frame = v_out * (tilt1 + v_out * tilt2);
    }
    rotate(-frame, a, c);
    return {n1 * a - n2 * b, n2 * a + n1 * b, c};
}

extern "C" __global__ void slab(Index first, const Index* offsets, const double* __restrict__ pieces,
                                Index chords, const double* modes, Index count, Complex* states) {
    const Index thread = thread_index(first), chord = thread / count, at = thread % count;
    if (chord >= chords) return;
    const Vector r = through_slabs<1>(load_mode(modes, count, at), pieces, offsets[chord], offsets[chord + 1]);
    store_vector(states + 3 * chord * count + at, count, r);
}

// One thread for each event. A warp is one group of chords, so it reads each column in one load.
extern "C" __global__ void slab_of_events(Index first, const Index* offsets,
                                          const double* __restrict__ pieces, const double* at_1_mev,
                                          const double* energy_mev, Index slots, double* contents) {
    const Index slot = thread_index(first), group = slot / GROUP;
    if (slot >= slots) return;
    const double per_mev = 1 / energy_mev[slot];
    const Mode m = {at_1_mev[0] * per_mev, at_1_mev[1] * per_mev, at_1_mev[2], at_1_mev[3], at_1_mev[4]};
    const Vector r = through_slabs<GROUP>(m, pieces + slot % GROUP, offsets[group], offsets[group + 1]);
    const double p1 = norm2(r.x), p2 = norm2(r.y), p3 = norm2(r.z), scale = 1 / (p1 + p2 + p3);
    contents[slot] = scale * p1;
    contents[slots + slot] = scale * p2;
    contents[2 * slots + slot] = scale * p3;
}

// One thread for each mode walks the chords in order: no atomics, so every run gives the same sum.
extern "C" __global__ void add_paths(Index first, Index start, Index stop, const Complex* states,
                                     const double* modes, Index count, const double* weight,
                                     const double* vacuum_km, double* total) {
    const Index at = thread_index(first);
    if (at >= count) return;
    const Mode m = load_mode(modes, count, at);
    Packed sum = load_packed(total + at, count);
    for (Index chord = start; chord < stop; ++chord) {
        const Complex* r = states + 3 * chord * count + at;
        add_projector(sum, weight[chord], r[0], r[count] * phasor(m.k21 * vacuum_km[chord]),
                      r[2 * count] * phasor(m.k31 * vacuum_km[chord]));
    }
    store_packed(total + at, count, sum);
}

// Propagation through the Sun. `cells` is (cell, 4); `sums` is (chord, 9, mode), and starts at 0.
// `kept`, of the same shape, holds the evolution operator from one launch to the next.

DEVICE double stage_potential(double v_near, double v_far) {
    const double lean = 1.0773502691896257;  // 1/2 + sqrt(3)/3
    return lean * v_near + (1 - lean) * v_far;
}

struct Symmetric {
    Complex xx, yy, zz, xy, xz, yz;
};

// What a mode's Hamiltonian needs besides V: its traceless diagonal, the cubic's A, B, C and D,
// and the invariants of H itself.
struct Cubic {
    double d1, d2, d3, a, b, c, d, minors, minors_per_v;
};

DEVICE Cubic cubic_of(const Mode& m) {
    const double mean = (m.k21 + m.k31) / 3, d1 = -mean, d2 = m.k21 - mean, d3 = m.k31 - mean;
    const double w1 = m.e1 * m.e1, w2 = m.e2 * m.e2, w3 = m.e3 * m.e3;
    const double trace = d1 * d1 + d2 * d2 + d3 * d3;
    return {d1, d2, d3, 0.5 * trace, d1 * w1 + d2 * w2 + d3 * w3, d1 * d2 * d3,
            d1 * d1 * w1 + d2 * d2 * w2 + d3 * d3 * w3 - trace / 3,
            m.k21 * m.k31, m.k21 * (w1 + w3) + m.k31 * (w1 + w2)};
}

DEVICE void roots(const Mode& m, const Cubic& k, double v, double& lone, double& split) {
    const double third = v * (1.0 / 3);
    const double p = k.a + k.b * v + v * third;
    const double q = k.c + k.d * v + k.b * (v * third) + 2 * third * third * third;
    const double radius = sqrt(p * (4.0 / 3)), xi = fmin(fabs(3 * q / (p * radius)), 1.0);
    lone = copysign(radius, q) * cospi(acos(xi) * 0.1061032953945969);  // 1/(3 pi)
    const double per_lone = 1 / (lone - k.d1 + third);
    const double product = v * k.minors * m.e1 * m.e1 * per_lone;
    const double half_sum = 0.5 * (k.minors + v * k.minors_per_v - product) * per_lone;
    split = sqrt(half_sum * half_sum - product);
}

DEVICE Vector cayley_hamilton(double lone, double split, double length_km) {
    const double upper = split - 0.5 * lone, lower = -split - 0.5 * lone;
    const double to_upper = lone - upper, to_lower = lone - lower;
    const double per_gaps = 1 / (2 * split * to_upper * to_lower);
    const Complex pair = phasor(split * length_km);
    const Complex w0 = (2 * split * per_gaps) * phasor(lone * (1.5 * length_km));
    const Complex w1 = (-to_lower * per_gaps) * pair, w2 = (to_upper * per_gaps) * conj(pair);
    return {(upper * lower) * w0 + (lone * lower) * w1 + (lone * upper) * w2,
            lone * w0 + upper * w1 + lower * w2, w0 + w1 + w2};
}

DEVICE Symmetric exponential(const Mode& m, const Cubic& k, double v, double length_km) {
    double lone, split;
    roots(m, k, v, lone, split);
    const Vector alpha = cayley_hamilton(lone, split, length_km);
    const double third = v * (1.0 / 3);
    const double t1 = k.d1 - third, t2 = k.d2 - third, t3 = k.d3 - third;
    const Complex shared = alpha.y + v * alpha.z;
    return {
        alpha.x + t1 * (alpha.y + t1 * alpha.z) + (v * m.e1 * m.e1) * (shared + (t1 + t1) * alpha.z),
        alpha.x + t2 * (alpha.y + t2 * alpha.z) + (v * m.e2 * m.e2) * (shared + (t2 + t2) * alpha.z),
        alpha.x + t3 * (alpha.y + t3 * alpha.z) + (v * m.e3 * m.e3) * (shared + (t3 + t3) * alpha.z),
        (v * m.e1 * m.e2) * (shared + (t1 + t2) * alpha.z),
        (v * m.e1 * m.e3) * (shared + (t1 + t3) * alpha.z),
        (v * m.e2 * m.e3) * (shared + (t2 + t3) * alpha.z),
    };
}

DEVICE Vector times(const Vector& row, const Symmetric& u) {
    return {row.x * u.xx + row.y * u.xy + row.z * u.xz, row.x * u.xy + row.y * u.yy + row.z * u.yz,
            row.x * u.xz + row.y * u.yz + row.z * u.zz};
}

DEVICE Complex on_electron(const Vector& row, const Mode& m) {
    return m.e1 * row.x + m.e2 * row.y + m.e3 * row.z;
}

extern "C" __global__ void cf4(Index first, Index start, Index stop, const Index* offsets,
                               const double* __restrict__ cells, Index chords, const double* modes,
                               Index count, Complex* kept, double* sums) {
    const Index thread = thread_index(first), chord = thread / count, at = thread % count;
    if (chord >= chords) return;
    const Mode m = load_mode(modes, count, at);
    const Cubic k = cubic_of(m);
    const Index own = 9 * chord * count + at, end = least(offsets[chord] + stop, offsets[chord + 1]);
    const Complex one = {1, 0}, zero = {0, 0};
    Vector row1 = {one, zero, zero}, row2 = {zero, one, zero}, row3 = {zero, zero, one};
    if (start > 0) {
        row1 = load_vector(kept + own, count);
        row2 = load_vector(kept + own + 3 * count, count);
        row3 = load_vector(kept + own + 6 * count, count);
    }
    Packed sum = load_packed(sums + own, count);
    for (Index i = offsets[chord] + start; i < end; ++i) {
        const double* cell = cells + 4 * i;
#pragma unroll 1
        for (int stage = 0; stage < 2; ++stage) {
            const double v = stage_potential(cell[1 + stage], cell[2 - stage]);
            const Symmetric u = exponential(m, k, v, cell[0] / 2);
            row1 = times(row1, u);
            row2 = times(row2, u);
            row3 = times(row3, u);
        }
        if (cell[3] > 0)
            add_projector(sum, cell[3], on_electron(row1, m), on_electron(row2, m), on_electron(row3, m));
    }
    store_vector(kept + own, count, row1);
    store_vector(kept + own + 3 * count, count, row2);
    store_vector(kept + own + 6 * count, count, row3);
    store_packed(sums + own, count, sum);
}

// One CF4 cell in the 1-2 sector. `nodes` points at the potentials of its two Gauss nodes.
DEVICE void advance(Complex& a, Complex& b, const Mode& m, double length_km, const double* nodes) {
#pragma unroll
    for (int stage = 0; stage < 2; ++stage) {
        const double v = stage_potential(nodes[stage], nodes[1 - stage]);
        const double x = v * (m.e1 * m.e2), z = 0.5 * v * (m.e1 * m.e1 - m.e2 * m.e2) - 0.5 * m.k21;
        const double omega = sqrt(x * x + z * z);
        const Complex turn = phasor(omega * (length_km / 2));
        const double sinc = turn.im / omega;
        su2_apply({turn.re, sinc * z}, {0, sinc * x}, a, b);
    }
}

extern "C" __global__ void su2_plus_one(Index first, Index start, Index stop, const Index* offsets,
                                        const double* __restrict__ cells, Index chords,
                                        const double* modes, Index count, Complex* kept, double* sums) {
    const Index thread = thread_index(first), chord = thread / count, at = thread % count;
    if (chord >= chords) return;
    const Mode m = load_mode(modes, count, at);
    const Index own = 9 * chord * count + at, end = least(offsets[chord] + stop, offsets[chord + 1]);
    Complex a = {1, 0}, b = {0, 0};
    if (start > 0) {
        a = kept[own];
        b = kept[own + count];
    }
    Packed sum = load_packed(sums + own, count);
    for (Index i = offsets[chord] + start; i < end; ++i) {
        const double* cell = cells + 4 * i;
        advance(a, b, m, cell[0], cell + 1);
        if (cell[3] > 0) {
            add_projector(sum, cell[3], m.e1 * a + m.e2 * b, conj(m.e2 * a - m.e1 * b), {0, 0});
            sum.at[2] += cell[3] * m.e3 * m.e3;
        }
    }
    kept[own] = a;
    kept[own + count] = b;
    store_packed(sums + own, count, sum);
}

// One thread for each of the `size` elements of `total`.
extern "C" __global__ void add_chords(Index first, const double* sums, Index chords, Index size, double* total) {
    const Index at = thread_index(first);
    if (at >= size) return;
    double sum = total[at];
    for (Index chord = 0; chord < chords; ++chord) sum += sums[chord * size + at];
    total[at] = sum;
}

// The mesh of all rings and energy bins is one list of cells, in order, that stays on the device.
// Chord c is ring c % ring_count in bin c / ring_count. A cell is packed into one Index.
struct Cell {
    Index chord, level, j;
};

DEVICE Index pack(const Cell& c) { return c.chord << 32 | c.level << 27 | c.j; }
DEVICE Cell unpack(Index x) { return {x >> 32, x >> 27 & 31, x & ((1 << 27) - 1)}; }
DEVICE double size_of(const Cell& c) { return 1.0 / (1 << c.level); }
DEVICE double length_km_of(const Cell& c, const double* ring) { return size_of(c) * ring[2] * 695700.0; }

// A profile at a fraction of the cell's length.
DEVICE double sample(const double* profile, Index points, const double* ring, const Cell& c, double at) {
    const double along = ring[1] - (c.j + at) * size_of(c) * ring[2];
    const double place = fmin(sqrt(ring[0] * ring[0] + along * along), 1.0) * (points - 1);
    const Index below = (Index)fmin(place, points - 2.0);
    return profile[below] + (place - below) * (profile[below + 1] - profile[below]);
}

DEVICE double gauss(int node) { return node ? 0.7886751345948129 : 0.21132486540518713; }

extern "C" __global__ void first_cells(Index first, Index count, Index level, Index* cells) {
    const Index i = thread_index(first);
    if (i < count) cells[i] = pack({i >> level, level, i & ((1 << level) - 1)});
}

// parts = 2 for a cell of this level whose step-doubling error is too large at any mode, else 1.
extern "C" __global__ void step_doubling(Index first, Index start, Index stop,
                                         const Index* cells, Index cell_count, Index level,
                                         const double* __restrict__ profiles, Index points,
                                         const double* rings, Index ring_count,
                                         const double* __restrict__ modes, Index count,
                                         const Index* bin_starts, const double* tolerance, Index* parts) {
    const Index i = thread_index(first);
    if (i >= cell_count) return;
    const Cell cell = unpack(cells[i]);
    if (start == 0) parts[i] = 1;
    if (cell.level != level || parts[i] == 2) return;
    const double* ring = rings + 4 * (cell.chord % ring_count);
    const double length_km = length_km_of(cell, ring);
    double whole[2], near_half[2], far_half[2];
#pragma unroll
    for (int node = 0; node < 2; ++node) {
        whole[node] = sample(profiles, points, ring, cell, gauss(node));
        near_half[node] = sample(profiles, points, ring, cell, gauss(node) / 2);
        far_half[node] = sample(profiles, points, ring, cell, (1 + gauss(node)) / 2);
    }
    const Index bin = cell.chord / ring_count, end = least(bin_starts[bin] + stop, bin_starts[bin + 1]);
    for (Index at = bin_starts[bin] + start; at < end; ++at) {
        const Mode m = load_mode(modes, count, at);
        Complex coarse_a = {1, 0}, coarse_b = {0, 0}, a = {1, 0}, b = {0, 0};
        advance(coarse_a, coarse_b, m, length_km, whole);
        advance(a, b, m, length_km / 2, near_half);
        advance(a, b, m, length_km / 2, far_half);
        const double sign = copysign(1.0, (coarse_a * conj(a) + coarse_b * conj(b)).re);
        if (16.0 / 15 * sqrt(norm2(coarse_a - sign * a) + norm2(coarse_b - sign * b)) > *tolerance) {
            parts[i] = 2;
            return;
        }
    }
}

// `ends` is the running sum of the parts, and so where each cell goes in the next list.
extern "C" __global__ void split_cells(Index first, const Index* cells, Index cell_count, const Index* ends,
                                       Index* next) {
    const Index i = thread_index(first);
    if (i >= cell_count) return;
    const Index start = i ? ends[i - 1] : 0;
    const Cell c = unpack(cells[i]);
    if (ends[i] - start == 1) {
        next[start] = cells[i];
    } else {
        next[start] = pack({c.chord, c.level + 1, 2 * c.j});
        next[start + 1] = pack({c.chord, c.level + 1, 2 * c.j + 1});
    }
}

// The rows that cf4 reads, with the trapezoid rule on the cells' far ends, and each chord's first row.
extern "C" __global__ void fill_cells(Index first, const Index* cells, Index cell_count,
                                      const double* __restrict__ profiles, Index points,
                                      const double* rings, Index ring_count, Index* offsets, double* rows) {
    const Index i = thread_index(first);
    if (i >= cell_count) return;
    const Cell cell = unpack(cells[i]);
    const double* ring = rings + 4 * (cell.chord % ring_count);
    const bool is_last = cell.j + 1 == 1 << cell.level;
    const double next_km = is_last ? 0 : length_km_of(unpack(cells[i + 1]), ring);
    double* row = rows + 4 * i;
    row[0] = length_km_of(cell, ring);
    row[1] = sample(profiles, points, ring, cell, gauss(0));
    row[2] = sample(profiles, points, ring, cell, gauss(1));
    row[3] = sample(profiles + points, points, ring, cell, 1) * (row[0] + next_km);
    if (is_last) offsets[cell.chord + 1] = i + 1;
}

// One thread for each chord scales its production to the ring's share.
extern "C" __global__ void share_out(Index first, const Index* offsets, Index chords, const double* rings,
                                     Index ring_count, double* rows) {
    const Index chord = thread_index(first);
    if (chord >= chords) return;
    double made = 0;
    for (Index i = offsets[chord]; i < offsets[chord + 1]; ++i) made += rows[4 * i + 3];
    const double scale = rings[4 * (chord % ring_count) + 3] / (made > 0 ? made : 1);
    for (Index i = offsets[chord]; i < offsets[chord + 1]; ++i) rows[4 * i + 3] *= scale;
}

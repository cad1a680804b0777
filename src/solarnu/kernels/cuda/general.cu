// The slab solver for any H = diag(k) + V_e A + V_n B, among N = 3 or 4 states.
// `wavenumbers` is (state, mode), and `matrices` is (set, 3, N, N): A, B and U.

// A piece's columns, as in kernels/arguments.py, and how many it has in the Earth and in the Sun.
constexpr int LENGTH = 0, ELECTRONS = 1, NEUTRONS = 4, BIRTHS = 7, SPACING = 8;
constexpr int EARTH_COLUMNS = 7, SUN_COLUMNS = 9, MOST_SWEEPS = 8;
// These two are explained in the CPU's twin.
#define EXACT_KM 1e6
#define SMALL_SQUARE 0.25

template <int N>
struct Matrix {
    Complex at[N][N];
};

// A thread's mode. It stays in memory, to leave the registers to the eigensystem. Wavenumber i is
// at k[i * stride], and a warp usually shares the matrices.
template <int N>
struct GeneralMode {
    const double* k;
    Index stride;
    const Matrix<N>*per_electron, *per_neutron, *mixing;
};

template <int N>
DEVICE GeneralMode<N> load_modes(const double* wavenumbers, const Index* set_of_mode,
                                 const Complex* matrices, Index count, Index at) {
    const Matrix<N>* own = (const Matrix<N>*)matrices + 3 * set_of_mode[at];
    return {wavenumbers + at, count, own, own + 1, own + 2};
}

template <int N>
DEVICE Matrix<N> identity() {
    Matrix<N> one;
#pragma unroll
    for (int i = 0; i < N * N; ++i) one.at[i / N][i % N] = {i / N == i % N ? 1.0 : 0.0, 0};
    return one;
}

template <int N>
DEVICE Complex row_times_column(const Complex* row, const Matrix<N>& right, int j) {
    Complex total = row[0] * right.at[0][j];
#pragma unroll
    for (int k = 1; k < N; ++k) total = total + row[k] * right.at[k][j];
    return total;
}

// A Hermitian matrix is held as its upper triangle alone, which saves registers.
template <int N>
DEVICE Complex get_hermitian(const Matrix<N>& h, int i, int j) {
    return i <= j ? h.at[i][j] : conj(h.at[j][i]);
}

template <int N>
DEVICE void set_hermitian(Matrix<N>& h, int i, int j, Complex value) {
    if (i <= j)
        h.at[i][j] = value;
    else
        h.at[j][i] = conj(value);
}

DEVICE void turn_columns(Complex& x, Complex& y, double c, Complex s) {
    const Complex first = c * x - conj(s) * y;
    y = s * x + c * y;
    x = first;
}

template <int N>
DEVICE bool rotate_pair(Matrix<N>& h, Matrix<N>& vectors, int p, int q, double per_length) {
    const Complex g = h.at[p][q];
    const double half_gap = 0.5 * (h.at[q][q].re - h.at[p][p].re), g2 = norm2(g);
    if (1e-16 * per_length * (per_length + 2 * fabs(half_gap)) > g2) return false;
    const double r = 1 / (half_gap + copysign(sqrt(half_gap * half_gap + g2), half_gap));
    const double repulsion = g2 * r, c = 1 / sqrt(1 + repulsion * r);
    const Complex s = (r * c) * g;
    h.at[p][p].re += -repulsion;
    h.at[q][q].re += repulsion;
    h.at[p][q] = {0, 0};
#pragma unroll
    for (int k = 0; k < N; ++k) {
        turn_columns(vectors.at[k][p], vectors.at[k][q], c, s);
        if (k == p || k == q) continue;
        Complex with_p = get_hermitian(h, k, p), with_q = get_hermitian(h, k, q);
        turn_columns(with_p, with_q, c, s);
        set_hermitian(h, k, p, with_p);
        set_hermitian(h, k, q, with_q);
    }
    return true;
}

template <int N>
DEVICE void diagonalise(const GeneralMode<N>& mode, double v_e, double v_n, double length_km,
                        Matrix<N>& h, Matrix<N>& vectors) {
#pragma unroll
    for (int i = 0; i < N; ++i) {
#pragma unroll
        for (int j = i; j < N; ++j)
            h.at[i][j] = v_e * mode.per_electron->at[i][j] + v_n * mode.per_neutron->at[i][j];
        h.at[i][i].re += mode.k[i * mode.stride];
    }
    vectors = identity<N>();
    const double per_length = 1 / length_km;
    bool has_turned = true;
#pragma unroll 1
    for (int sweep = 0; sweep < MOST_SWEEPS && has_turned; ++sweep) {
        has_turned = false;
#pragma unroll
        for (int q = N - 1; q > 0; --q)
#pragma unroll
            for (int p = 0; p < q; ++p) has_turned |= rotate_pair(h, vectors, p, q, per_length);
    }
}

struct Bessels {
    double j0, j1, j2;
};

DEVICE Bessels bessels(double phi, Complex turn) {
    const double square = phi * phi;
    if (SMALL_SQUARE > square)
        return {1 - square * (1.0 / 6 - square * (1.0 / 120)),
                phi * (1.0 / 3 - square * (1.0 / 30 - square * (1.0 / 840))),
                square * (1.0 / 15 - square * (1.0 / 210))};
    const double per_phi = 1 / phi, j0 = turn.im * per_phi, j1 = (j0 - turn.re) * per_phi;
    return {j0, j1, 3 * j1 * per_phi - j0};
}

// The elements <i|M|j> between the eigenvectors, for i < j. The twin finds them inside `find_kick`,
// one j at a time. That would keep all of M in registers, so here the outer loop is over M's rows.
template <int N>
DEVICE Matrix<N> in_level_basis(const Matrix<N>& matter, const Matrix<N>& vectors) {
    Matrix<N> result;
#pragma unroll
    for (int k = 0; k < N; ++k) {
#pragma unroll
        for (int j = 1; j < N; ++j) {
            const Complex product = row_times_column(matter.at[k], vectors, j);
#pragma unroll
            for (int i = 0; i < j; ++i) {
                const Complex term = conj(vectors.at[k][i]) * product;
                result.at[i][j] = k == 0 ? term : result.at[i][j] + term;
            }
        }
    }
    return result;
}

template <int N>
DEVICE Matrix<N> find_kick(const GeneralMode<N>& mode, const double* piece, const Matrix<N>& h,
                           const Matrix<N>& vectors, const Complex* half_turns) {
    const double length_km = piece[LENGTH];
    const Matrix<N> a = in_level_basis(*mode.per_electron, vectors);
    const Matrix<N> b = in_level_basis(*mode.per_neutron, vectors);
    Matrix<N> kick;
#pragma unroll
    for (int j = 0; j < N; ++j) {
        kick.at[j][j] = {0, 0};
#pragma unroll
        for (int i = 0; i < j; ++i) {
            const double phi = (h.at[i][i].re - h.at[j][j].re) * (0.5 * length_km);
            const Bessels at = bessels(phi, conj(half_turns[i]) * half_turns[j]);
            const Complex by_electrons = {-piece[ELECTRONS + 1] * at.j1, piece[ELECTRONS + 2] * at.j2};
            const Complex by_neutrons = {-piece[NEUTRONS + 1] * at.j1, piece[NEUTRONS + 2] * at.j2};
            kick.at[i][j] = length_km * (a.at[i][j] * by_electrons + b.at[i][j] * by_neutrons +
                                         h.at[i][j] * Complex{0, -at.j0});
            kick.at[j][i] = {-kick.at[i][j].re, kick.at[i][j].im};
        }
    }
    return kick;
}

// A thread's rows of S. Four states leave no registers for them, so they stay in memory.
template <int N>
struct Rows {
    Complex* first;
    Index count, stride;

    DEVICE Complex& at(Index row, int i) const { return first[(N * row + i) * stride]; }

    DEVICE void load(Index row, Complex* into) const {
#pragma unroll
        for (int i = 0; i < N; ++i) into[i] = at(row, i);
    }
};

template <int N>
DEVICE void cross(const GeneralMode<N>& mode, const double* piece, const Rows<N>& state) {
    Matrix<N> h, vectors;
    diagonalise(mode, piece[ELECTRONS], piece[NEUTRONS], piece[LENGTH], h, vectors);
    Complex half_turns[N], first[N], second[N], third[N];
#pragma unroll
    for (int m = 0; m < N; ++m) half_turns[m] = phasor(h.at[m][m].re * (0.5 * piece[LENGTH]));
    const Matrix<N> kick = find_kick(mode, piece, h, vectors, half_turns);
#pragma unroll 1
    for (Index row = 0; row < state.count; ++row) {
        state.load(row, third);
#pragma unroll
        for (int m = 0; m < N; ++m) first[m] = row_times_column(third, vectors, m) * half_turns[m];
#pragma unroll
        for (int m = 0; m < N; ++m) second[m] = first[m] + 0.5 * row_times_column(first, kick, m);
#pragma unroll
        for (int m = 0; m < N; ++m) third[m] = (first[m] + row_times_column(second, kick, m)) * half_turns[m];
#pragma unroll
        for (int i = 0; i < N; ++i) {
            Complex total = {0, 0};
#pragma unroll
            for (int m = 0; m < N; ++m) total = total + third[m] * conj(vectors.at[i][m]);
            state.at(row, i) = total;
        }
    }
}

template <int N>
DEVICE double per_norm2(const Complex* row) {
    double total = 0;
#pragma unroll
    for (int i = 0; i < N; ++i) total += norm2(row[i]);
    return 1 / total;
}

DEVICE double coherence(double gap, double spacing_km) {
    const double half_turns = gap * spacing_km * 0.3183098861837907;
    const double square = fmin(half_turns * half_turns, 1e4), fourth = square * square;
    return 1 / (1 + fourth * fourth);
}

template <int N>
DEVICE void add_births(const GeneralMode<N>& mode, const double* piece, const Rows<N>& state,
                       double* total) {
    Matrix<N> h, vectors;
    const double *v_e = piece + ELECTRONS, *v_n = piece + NEUTRONS;
    diagonalise(mode, v_e[0] + v_e[1] + v_e[2], v_n[0] + v_n[1] + v_n[2], EXACT_KM, h, vectors);
    Complex born[N], row[N], by_level[N];
#pragma unroll
    for (int m = 0; m < N; ++m) born[m] = conj(row_times_column(mode.mixing->at[0], vectors, m));
#pragma unroll 1
    for (int i = 0; i < N; ++i) {
        state.load(i, row);
        double chance = 0;
#pragma unroll
        for (int m = 0; m < N; ++m) {
            by_level[m] = row_times_column(row, vectors, m) * born[m];
            chance += norm2(by_level[m]);
#pragma unroll
            for (int other = 0; other < m; ++other) {
                const double kept = coherence(h.at[m][m].re - h.at[other][other].re, piece[SPACING]);
                chance += 2 * kept * (by_level[m] * conj(by_level[other])).re;
            }
        }
        total[i * state.stride] += piece[BIRTHS] * chance * per_norm2<N>(row);
    }
}

// One launch's share of a thread's chord. In the Sun there is a `total` to add births to, and the
// rows are of mass states. In the Earth they are of flavours. They end with the norm 1.
template <int N, bool IN_SUN>
DEVICE void follow(const GeneralMode<N>& mode, const double* pieces, Index length, Index start,
                   Index stop, const Rows<N>& state, double* total) {
    for (Index row = 0; start == 0 && row < state.count; ++row)
        for (int i = 0; i < N; ++i)
            state.at(row, i) = IN_SUN ? Complex{row == i ? 1.0 : 0.0, 0} : mode.mixing->at[row][i];
    for (Index p = start; p < least(stop, length); ++p) {
        const double* piece = pieces + (IN_SUN ? SUN_COLUMNS : EARTH_COLUMNS) * p;
        cross(mode, piece, state);
        if (IN_SUN && piece[BIRTHS] > 0) add_births(mode, piece, state, total);
    }
    for (Index row = 0; stop >= length && row < state.count; ++row) {
        Complex own[N];
        state.load(row, own);
        const double scale = sqrt(per_norm2<N>(own));
#pragma unroll
        for (int i = 0; i < N; ++i) state.at(row, i) = scale * own[i];
    }
}

template <int N, bool IN_SUN>
DEVICE void follow_chord(Index thread, Index start, Index stop, const Index* offsets,
                         const double* pieces, Index chords, const double* wavenumbers,
                         const Index* set_of_mode, const Complex* matrices, Index count, Index rows,
                         Complex* kept, double* sums) {
    const Index chord = thread / count, at = thread % count;
    if (chord >= chords) return;
    const Index length = offsets[chord + 1] - offsets[chord];
    if (start > 0 && start >= length) return;
    pieces += (IN_SUN ? SUN_COLUMNS : EARTH_COLUMNS) * offsets[chord];
    kept += rows * N * chord * count + at;
    double* total = IN_SUN ? sums + N * chord * count + at : nullptr;
    follow<N, IN_SUN>(load_modes<N>(wavenumbers, set_of_mode, matrices, count, at), pieces, length,
                      start, stop, {kept, rows, count}, total);
}

// One thread for each event. `pieces` is (slot in the group, row, column), so a chord lies in one run.
template <int N>
DEVICE void follow_event(Index slot, Index start, Index stop, const Index* offsets, const double* pieces,
                         Index groups, const double* wavenumbers, const Index* set_of_mode,
                         const Complex* matrices, Index slots, Index flavours, Complex* kept) {
    if (slot >= slots) return;
    const Index group = slot / GROUP, length = offsets[group + 1] - offsets[group];
    if (start > 0 && start >= length) return;
    pieces += EARTH_COLUMNS * (slot % GROUP * offsets[groups] + offsets[group]);
    follow<N, false>(load_modes<N>(wavenumbers, set_of_mode, matrices, slots, slot), pieces, length, start,
                     stop, {kept + slot, flavours, slots}, nullptr);
}

// Each number of states has kernels of its own. A kernel that served both would give three states
// the registers of four, and so fewer threads would run at once.

// `kept` is (chord, flavour, state, mode).
extern "C" __global__ void flavour_rows_3(Index first, Index start, Index stop, const Index* offsets,
                                          const double* pieces, Index chords, const double* wavenumbers,
                                          const Index* set_of_mode, const Complex* matrices, Index count,
                                          Index flavours, Complex* kept) {
    follow_chord<3, false>(thread_index(first), start, stop, offsets, pieces, chords, wavenumbers,
                           set_of_mode, matrices, count, flavours, kept, nullptr);
}

extern "C" __global__ void flavour_rows_4(Index first, Index start, Index stop, const Index* offsets,
                                          const double* pieces, Index chords, const double* wavenumbers,
                                          const Index* set_of_mode, const Complex* matrices, Index count,
                                          Index flavours, Complex* kept) {
    follow_chord<4, false>(thread_index(first), start, stop, offsets, pieces, chords, wavenumbers,
                           set_of_mode, matrices, count, flavours, kept, nullptr);
}

// `kept` is (flavour, state, slot).
extern "C" __global__ void rows_of_events_3(Index first, Index start, Index stop, const Index* offsets,
                                            const double* pieces, Index groups, const double* wavenumbers,
                                            const Index* set_of_mode, const Complex* matrices, Index slots,
                                            Index flavours, Complex* kept) {
    follow_event<3>(thread_index(first), start, stop, offsets, pieces, groups, wavenumbers, set_of_mode,
                    matrices, slots, flavours, kept);
}

extern "C" __global__ void rows_of_events_4(Index first, Index start, Index stop, const Index* offsets,
                                            const double* pieces, Index groups, const double* wavenumbers,
                                            const Index* set_of_mode, const Complex* matrices, Index slots,
                                            Index flavours, Complex* kept) {
    follow_event<4>(thread_index(first), start, stop, offsets, pieces, groups, wavenumbers, set_of_mode,
                    matrices, slots, flavours, kept);
}

// `sums` is (ray, state, mode).
extern "C" __global__ void born_along_3(Index first, Index start, Index stop, const Index* offsets,
                                        const double* pieces, Index rays, const double* wavenumbers,
                                        const Index* set_of_mode, const Complex* matrices, Index count,
                                        Complex* kept, double* sums) {
    follow_chord<3, true>(thread_index(first), start, stop, offsets, pieces, rays, wavenumbers,
                          set_of_mode, matrices, count, 3, kept, sums);
}

extern "C" __global__ void born_along_4(Index first, Index start, Index stop, const Index* offsets,
                                        const double* pieces, Index rays, const double* wavenumbers,
                                        const Index* set_of_mode, const Complex* matrices, Index count,
                                        Complex* kept, double* sums) {
    follow_chord<4, true>(thread_index(first), start, stop, offsets, pieces, rays, wavenumbers,
                          set_of_mode, matrices, count, 4, kept, sums);
}

// One thread for each mass state and mode walks the chords in order, as in `add_paths`.
extern "C" __global__ void add_flavours(Index first, Index start, Index stop, const Complex* rows,
                                        Index count, Index states, const double* weight, double* total) {
    const Index thread = thread_index(first), flavour = states * count;
    if (thread >= flavour) return;
    total += 9 * (thread / count) * count + thread % count;
    Packed sum = load_packed(total, count);
    for (Index chord = start; chord < stop; ++chord) {
        const Complex* r = rows + 3 * chord * flavour + thread;
        add_projector(sum, weight[chord], r[0], r[flavour], r[2 * flavour]);
    }
    store_packed(total, count, sum);
}

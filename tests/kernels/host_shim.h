// What the kernels need of CUDA in order to compile as plain C++.
#include <math.h>

#define __device__
#define __global__
#define __forceinline__ inline

struct Dim {
    unsigned x;
};
static Dim blockIdx, blockDim, threadIdx;

inline double cospi(double x) { return cos(M_PI * x); }
inline void sincospi(double x, double* sine, double* cosine) { sincos(M_PI * x, sine, cosine); }

// Like the driver, this takes a pointer to each argument and trusts the kernel's own signature.
template <typename... Types>
void launch(void (*kernel)(Types...), unsigned first, unsigned stop, unsigned block, void** arguments) {
    blockDim.x = block;
    for (blockIdx.x = first; blockIdx.x < stop; ++blockIdx.x)
        for (threadIdx.x = 0; threadIdx.x < block; ++threadIdx.x) {
            int i = 0;
            struct Call {
                // Braces fix the order in which the arguments are read.
                Call(void (*kernel)(Types...), Types... values) { kernel(values...); }
            };
            Call{kernel, *static_cast<Types*>(arguments[i++])...};
        }
}

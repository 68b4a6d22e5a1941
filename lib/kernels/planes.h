// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The kernels keep vectors in structs, which those of no fixed size do not allow. NEON
// serves the processors that have SVE.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

// Every aarch64 has NEON. Highway's run-time choice would also ask for the crypto
// extension, which a Raspberry Pi 4 lacks; this is its switch for leaving that choice
// out.
#ifdef __aarch64__
#define TOOLCHAIN_MISS_SYS_AUXV_H
#endif

#include <hwy/aligned_allocator.h>
#if __has_include(<sys/mman.h>)
#include <sys/mman.h>
#endif

#include <algorithm>
#include <cstddef>
#include <memory>
#include <new>

namespace gr::mnn::kernels
{

//! The most float lanes that a kernel uses on any instruction set.
constexpr size_t max_lanes = 16;

//! \p count, rounded up to whole vectors.
constexpr size_t padded(size_t count)
{
    return (count + max_lanes - 1) / max_lanes * max_lanes;
}

//! Complex values as two arrays, which someone else owns.
struct const_parts {
    const float* re = nullptr;
    const float* im = nullptr;
};

struct parts {
    operator const_parts() const { return { re, im }; }
    parts operator+(ptrdiff_t offset) const { return { re + offset, im + offset }; }

    float* re;
    float* im;
};

//! Aligned, zeroed floats, with room for whole vectors to be read past the end.
class buffer
{
public:
    explicit buffer(size_t size) : d_data(hwy::AllocateAligned<float>(size + padding))
    {
        if (!d_data)
            throw std::bad_alloc();
        ask_for_huge_pages(size * sizeof(float));
        std::fill_n(d_data.get(), size + padding, 0.0F);
    }

    float* data() { return d_data.get(); }
    const float* data() const { return d_data.get(); }
    float& operator[](size_t i) { return d_data[i]; }
    float operator[](size_t i) const { return d_data[i]; }

private:
    //! A long FFT strides across more small pages than the processor can keep track of.
    void ask_for_huge_pages([[maybe_unused]] size_t bytes)
    {
#ifdef MADV_HUGEPAGE
        constexpr size_t huge_page = 2 << 20;
        void* start = d_data.get();
        if (std::align(huge_page, huge_page, start, bytes) != nullptr)
            madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
    }

    static constexpr size_t padding = 8 * max_lanes;
    hwy::AlignedFreeUniquePtr<float[]> d_data;
};

//! A frame as separate real and imaginary parts. The padding stays zero.
struct planes {
    explicit planes(size_t length) : size(length), re(length), im(length) {}

    void assign(const planes& other)
    {
        real = other.real;
        std::copy_n(other.re.data(), size, re.data());
        std::copy_n(other.im.data(), size, im.data());
    }

    size_t size;
    bool real = false; //!< im is zero, and stays so when waves are added
    buffer re;
    buffer im;
};

} // namespace gr::mnn::kernels

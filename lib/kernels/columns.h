// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <complex>

//! \file The linear algebra of small least-squares problems. Sizes are whole vectors.

namespace gr::mnn::kernels
{

//! gain * direct + conj(gain * mirror). A null array stands for zeros.
struct term {
    const_parts direct;
    const_parts mirror;
    std::complex<float> gain;
};

//! Adds the term to \p sum.
void add_term(const term& source, size_t size, parts sum);

//! Writes the term times \p scale.
void scale_term(const term& source, const float* scale, size_t size, parts out);

//! Takes out of \p vector its projections on \p count orthonormal columns.
void project_out(const float* columns, size_t count, size_t size, float* vector);
//! The same for two vectors that follow each other.
void project_out_of_two(const float* columns, size_t count, size_t size, float* vectors);

/*!
 * Fills \p count orthonormal columns that span start, start * x, start * x^2, and so on.
 * \param norms receives the squared norm of each before it was scaled
 */
void orthonormal_powers(const float* start,
                        const float* x,
                        size_t count,
                        size_t size,
                        float* columns,
                        double* norms);

//! The inner products of \p vector with each column. Up to three more are written.
void inner_products(
    const float* columns, size_t count, size_t size, const float* vector, double* sums);

//! The upper triangle of the columns' Gram matrix, in rows \p stride apart. Up to two
//! more rows and three more columns are written.
void gram(const float* columns, size_t count, size_t size, double* matrix, size_t stride);

//! out = vector + the sum of weights[i] times column i. \returns its squared norm
double combine(const float* columns,
               const float* weights,
               size_t count,
               size_t size,
               const float* vector,
               float* out);

/*!
 * Takes \p pivots steps of Cholesky's method on an upper triangle, which leaves the Schur
 * complement in the rows below. A diagonal entry of the factor is kept as its reciprocal.
 * \param stride a multiple of four
 * \returns false if the matrix is not positive
 */
bool cholesky(double* matrix, size_t size, size_t stride, size_t pivots);

} // namespace gr::mnn::kernels

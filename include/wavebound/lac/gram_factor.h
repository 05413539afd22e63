#pragma once

#include <wavebound/lac/rows.h>

namespace wavebound {

/// Turns the first rows of a symmetric matrix into those of its upper Cholesky factor, in place.
/// What is left of the diagonal is round-off. False if a pivot is not positive.
bool eliminate_rows(Rows matrix, int n_rows);

/// An upper triangular R such that ‖R x‖² is at least xᵀG x, for a Gram matrix G that is known up
/// to round-off. A norm that is taken from R is a sum of squares, and cannot come out negative.
///
/// Entry (i, j) may be off by a few roundings of √(scaleᵢ scaleⱼ), and R carries an allowance for
/// that. The scales are the diagonal unless they are given. Where one is zero, so is that row.
RowMatrix gram_factor(const RowMatrix &gram);
RowMatrix gram_factor(const RowMatrix &gram, const Vector &scales);

/// As few rows as the rank of a matrix, which give every vector the same norm as it does.
RowMatrix essential_rows(const Matrix &matrix);

} // namespace wavebound

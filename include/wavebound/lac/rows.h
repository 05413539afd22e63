#pragma once

#include <wavebound/lac/dense.h>
#include <wavebound/lac/simd.h>

#include <vector>

namespace wavebound {

/// A view of equally long rows. A row holds one coefficient of many fields, such as successive
/// time steps, so that applying a matrix to all the fields vectorises on any mesh.
template <typename Number>
struct BasicRows {
  Number *data = nullptr;
  std::size_t stride = 0;
  /// A multiple of the lane count.
  int width = 0;

  Number *operator[](const std::size_t row) const { return data + row * stride; }

  /// The rows from this one on.
  [[nodiscard]] BasicRows from(const std::size_t row) const {
    return {data + row * stride, stride, width};
  }

  [[nodiscard]] BasicRows narrowed(const int n_columns) const { return {data, stride, n_columns}; }

  // NOLINTNEXTLINE(google-explicit-constructor): adds const, as pointers do
  operator BasicRows<const Number>() const { return {data, stride, width}; }
};

using Rows = BasicRows<double>;
using ConstRows = BasicRows<const double>;

/// Aligned storage for rows, zero at first.
class RowBuffer {
public:
  RowBuffer() = default;

  /// Sixteen entries may be read or written past the end of each row. That is the next row's first,
  /// unless the stride is widened to keep it off large powers of two, which map all rows to few
  /// cache sets.
  RowBuffer(std::size_t n_rows, int n_columns, bool may_widen = true);

  [[nodiscard]] Rows rows() { return {reinterpret_cast<double *>(packs.data()), stride, width}; }
  [[nodiscard]] ConstRows rows() const {
    return {reinterpret_cast<const double *>(packs.data()), stride, width};
  }

private:
  int width = 0;
  std::size_t stride = 0;
  std::vector<Pack> packs;
};

/// The first rows and columns, for Eigen.
template <typename Number>
auto as_matrix(const BasicRows<Number> rows, const Eigen::Index n_rows,
               const Eigen::Index n_columns) {
  return RowMatrix::Map(rows.data, n_rows, n_columns,
                        Eigen::OuterStride<>(static_cast<Eigen::Index>(rows.stride)));
}

/// The rows of a matrix, filled up with zeros to a width.
inline RowBuffer to_rows(const Matrix &matrix, const int width) {
  RowBuffer buffer(matrix.rows(), width);
  for (int row = 0; row < matrix.rows(); ++row)
    Eigen::RowVectorXd::Map(buffer.rows()[row], matrix.cols()) = matrix.row(row);
  return buffer;
}

/// A view of a small matrix with any strides.
struct MatrixView {
  MatrixView(const double *entries, const int rows, const int columns, const std::size_t down,
             const std::size_t across)
      : data(entries), n_rows(rows), n_columns(columns), row_stride(down), column_stride(across) {}

  /// Of an Eigen matrix, or of a block or the transpose of one.
  template <typename Dense>
  MatrixView(const Dense &dense) // NOLINT(google-explicit-constructor)
      : MatrixView(dense.data(), static_cast<int>(dense.rows()), static_cast<int>(dense.cols()),
                   dense.rowStride(), dense.colStride()) {}

  [[nodiscard]] MatrixView transposed() const {
    return {data, n_columns, n_rows, column_stride, row_stride};
  }

  const double *data;
  int n_rows;
  int n_columns;
  std::size_t row_stride;
  std::size_t column_stride;
};

/// For a small matrix that is about to be read in no regular order.
inline void prefetch(const RowMatrix &matrix) {
  constexpr int entries_per_line = 8;
  for (Eigen::Index i = 0; i < matrix.size(); i += entries_per_line)
    __builtin_prefetch(matrix.data() + i);
}

/// From a matrix that is stored by rows. For short rows this is faster than Eigen's assignment.
void copy_matrix(const MatrixView &from, RowMatrix &to);

/// y = A x, over the width of y.
void multiply(const MatrixView &a, ConstRows x, Rows y);
/// y += A x.
void multiply_add(const MatrixView &a, ConstRows x, Rows y);
/// y −= A x.
void multiply_subtract(const MatrixView &a, ConstRows x, Rows y);

/// y += factor · x for one row.
inline void add_row(const double factor, const double *x, double *y, const int width) {
  for (int i = 0; i < width; i += lanes)
    store_pack(y + i, load_pack(y + i) + factor * load_pack(x + i));
}

inline void copy_row(const double *x, double *y, const int width) {
  for (int i = 0; i < width; i += lanes)
    store_pack(y + i, load_pack(x + i));
}

inline void copy_rows(const ConstRows x, const Rows y, const int n_rows) {
  for (int row = 0; row < n_rows; ++row)
    copy_row(x[row], y[row], y.width);
}

inline void add_rows(const double factor, const ConstRows x, const Rows y, const int n_rows) {
  for (int row = 0; row < n_rows; ++row)
    add_row(factor, x[row], y[row], y.width);
}

inline void zero_rows(const Rows y, const int n_rows) {
  for (int row = 0; row < n_rows; ++row)
    std::memset(y[row], 0, y.width * sizeof(double));
}

} // namespace wavebound

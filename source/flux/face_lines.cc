#include <wavebound/base/limits.h>
#include <wavebound/base/with_constant.h>
#include <wavebound/flux/face_lines.h>

namespace wavebound {

FaceLines::FaceLines(const Element &element)
    : n_per_line(element.degree() + 1), n_per_face(element.face().size()) {
  const Element line({1, false}, element.degree());
  const auto &tables = line.tables(n_per_line);
  const Matrix derivative =
      tables.modes.transpose() * tables.rule.weights.asDiagonal() * tables.mode_gradients[0];
  curvatures = derivative * derivative;
  values = line.modes({{1, 0, 0}}).transpose();
  slopes = line.modes({{1, 0, 0}}, 0).transpose();
  last_shape = line.to_modes().col(line.face_nodes(1).front());
}

template <typename Kernel>
void FaceLines::for_each_line(const int axis, const Kernel &kernel) const {
  with_constant<2, limits::hex_degree + 1>(n_per_line, [&](auto n) {
    const int stride = power(n, axis);
    for (int end = 0; end < n_per_face; ++end)
      kernel(n, end / stride * stride * n + end % stride, stride, end);
  });
}

// At the lower end an odd mode has the opposite value, and the opposite outward slope.
void FaceLines::differentiate(const int axis, const double conductivity,
                              const ConstRows coefficients, const Rows moments,
                              const Rows faces) const {
  const double *const curvature = curvatures.data();
  const double *const slope = slopes.data();
  for_each_line(
      axis, [=, n_face = n_per_face](auto size, const int line, const int stride, const int end) {
        constexpr int n = decltype(size)::value;
        for (int column = 0; column < faces.width; column += lanes) {
          Pack u[n] = {};
          Pack by_parity[2] = {};
#pragma GCC unroll 9
          for (int j = 1; j < n; ++j) {
            u[j] = conductivity * load_pack(coefficients[line + j * stride] + column);
            by_parity[j % 2] += slope[j] * u[j];
          }
          store_pack(faces[end] + column, by_parity[0] - by_parity[1]);
          store_pack(faces[n_face + end] + column, by_parity[0] + by_parity[1]);
#pragma GCC unroll 9
          for (int i = 0; i < n; ++i) {
            double *const moment = moments[line + i * stride] + column;
            Pack sum = load_pack(moment);
#pragma GCC unroll 9
            for (int j = 2 - i % 2; j < n; j += 2)
              sum += curvature[i * n + j] * u[j];
            store_pack(moment, sum);
          }
        }
      });
}

void FaceLines::evaluate(const int axis, const ConstRows moments, const Rows faces) const {
  const double *const shape = last_shape.data();
  for_each_line(
      axis, [=, n_face = n_per_face](auto size, const int line, const int stride, const int end) {
        constexpr int n = decltype(size)::value;
        for (int column = 0; column < faces.width; column += lanes) {
          Pack by_parity[2] = {};
#pragma GCC unroll 9
          for (int j = 0; j < n; ++j)
            by_parity[j % 2] += shape[j] * load_pack(moments[line + j * stride] + column);
          store_pack(faces[end] + column, by_parity[0] - by_parity[1]);
          store_pack(faces[n_face + end] + column, by_parity[0] + by_parity[1]);
        }
      });
}

void FaceLines::subtract(const int axis, const ConstRows faces, const Rows moments) const {
  const double *const value = values.data();
  for_each_line(
      axis, [=, n_face = n_per_face](auto size, const int line, const int stride, const int end) {
        constexpr int n = decltype(size)::value;
        for (int column = 0; column < faces.width; column += lanes) {
          const Pack lower = load_pack(faces[end] + column);
          const Pack upper = load_pack(faces[n_face + end] + column);
          const Pack by_parity[2] = {upper + lower, upper - lower};
#pragma GCC unroll 9
          for (int j = 0; j < n; ++j) {
            double *const moment = moments[line + j * stride] + column;
            store_pack(moment, load_pack(moment) - value[j] * by_parity[j % 2]);
          }
        }
      });
}

// The sum of the outward components is twice the coefficient of the odd polynomial, and their
// difference twice that of the even one. The square of P_j has the mean 1/(2j + 1).
void FaceLines::to_coordinates(const double conductivity, const ConstRows change,
                               const Rows faces) const {
  const auto weight = [&](const int parity) {
    const int degree = n_per_line % 2 == parity ? n_per_line : n_per_line - 1;
    return 0.5 / std::sqrt(conductivity * (2 * degree + 1));
  };
  const double of_sum = weight(1);
  const double of_difference = weight(0);
  for (int end = 0, other_end = n_per_face; end < n_per_face; ++end, ++other_end)
    for (int i = 0; i < faces.width; i += lanes) {
      const Pack lower = load_pack(faces[end] + i) + load_pack(change[end] + i);
      const Pack upper = load_pack(faces[other_end] + i) + load_pack(change[other_end] + i);
      store_pack(faces[end] + i, of_sum * (upper + lower));
      store_pack(faces[other_end] + i, of_difference * (upper - lower));
    }
}

} // namespace wavebound

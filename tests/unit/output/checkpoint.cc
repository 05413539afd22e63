#include "../base/input_testing.h"
#include "../operators/test_spaces.h"
#include <wavebound/output/checkpoint.h>

namespace wavebound {
namespace {

TEST(CheckpointHeader, NumbersThatAreNotFiniteComeBack) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const CellType line{1, false};
  const test_spaces::Setting setting({line, 1}, test_spaces::random_mesh(line, 3, 0), "1");
  const input_testing::ScratchFolder folder;
  const Json others{{"sums", {0.1, infinity, -infinity}},
                    {"loop", {{"best", infinity}, {"name", "nan"}}},
                    {"absent", {nullptr, 1}}};
  Checkpoint::write(folder.path / "state", setting.space,
                    {{"others", others}, {"undefined", {1.5, std::nan("")}}}, Matrix::Ones(2, 3));

  const Checkpoint checkpoint(Communicator(), folder.path / "state");
  EXPECT_EQ(checkpoint.version(), 2U);
  EXPECT_EQ(checkpoint.header()["others"], others);
  EXPECT_TRUE(std::isnan(checkpoint.header()["undefined"][1].get<double>()));
  EXPECT_EQ(checkpoint.cell_data(setting.space).sum(), 6);
}

TEST(CheckpointHeader, TheFirstFormatTellsItsVersion) {
  const Checkpoint checkpoint(Communicator(), WAVEBOUND_TEST_DATA "/checkpoint_v1/checkpoint.bin");
  EXPECT_EQ(checkpoint.version(), 1U);
  EXPECT_TRUE(checkpoint.header()["loop"].is_null());
}

} // namespace
} // namespace wavebound

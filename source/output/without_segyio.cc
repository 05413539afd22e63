// Takes the place of the two files that need segyio, in a build that lacks it.

#include <wavebound/base/errors.h>
#include <wavebound/formula/grid_formats.h>
#include <wavebound/output/segy.h>

namespace wavebound {

GridSamples grid_formats::read_segy(const File & /*file*/, const std::filesystem::path & /*path*/,
                                    const std::string &name, int /*dim*/,
                                    const GridLayout & /*layout*/) {
  throw InputError(name + " is SEG-Y, and wavebound was built without segyio. Save the grid as "
                          ".npy, or install segyio and build again.");
}

std::string write_segy(const std::filesystem::path &table, const std::filesystem::path &file,
                       const std::vector<Point> & /*positions*/,
                       const std::vector<std::string> & /*names*/, int /*dim*/) {
  return leave_out_segy(table, file, "wavebound was built without segyio");
}

} // namespace wavebound

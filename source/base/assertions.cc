#include <wavebound/base/assertions.h>

namespace wavebound {

#ifdef WAVEBOUND_ASSERTIONS
const bool checks_assertions = true;
#else
const bool checks_assertions = false;
#endif

} // namespace wavebound

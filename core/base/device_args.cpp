#include "core/base/device_args.h"

#include <dlfcn.h>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/resources.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

void* virtual_radio_module(const std::string& library) {
  const auto path = install_prefix() / "lib/mpsense" / library / "libmpsense_virtual.so";
  void* const module = dlopen(path.c_str(), RTLD_NOW);
  if (module == nullptr) throw Error("cannot load the virtual radio: {}", dlerror());
  return module;
}

}  // namespace

DeviceArgs parse_device_args(std::string_view text) {
  DeviceArgs args;
  for (const std::string_view pair : split(text, ",")) {
    const size_t equals = pair.find('=');
    if (equals == 0 || equals == std::string_view::npos)
      throw UsageError("'{}' is not a device argument; write key=value, as in type=b200 or driver=rtlsdr",
                       excerpt(pair));
    args[std::string(trim(pair.substr(0, equals)))] = trim(pair.substr(equals + 1));
  }
  return args;
}

std::string format_device_args(const DeviceArgs& args) {
  std::vector<std::string> pairs;
  for (const auto& [key, value] : args) pairs.push_back(fmt::format("{}={}", key, value));
  return join(pairs, ",");
}

void load_virtual_radio(const std::string& library) {
  virtual_radio_module(library);
}

void lend_timebase(const std::string& library, const std::shared_ptr<Timebase>& timebase, DeviceArgs& args) {
  if (timebase == real_time()) return;
  using Lend = int(const std::shared_ptr<Timebase>*);
  auto* const lend = reinterpret_cast<Lend*>(dlsym(virtual_radio_module(library), "mpsense_lend_timebase"));
  if (lend == nullptr) throw Error("the virtual radio belongs to another release; install mpsense again");
  args["timebase"] = std::to_string(lend(&timebase));
}

}  // namespace mpsense

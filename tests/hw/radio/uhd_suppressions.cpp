// UHD's own discovery threads build regular expressions at once, and so race on a cache inside libstdc++.
extern "C" const char* __tsan_default_suppressions() {
  return "race:uhd::separate_device_addr\n";
}

#pragma once

#include <string>

namespace mpsense {

/// A request's head, up to the values of its parameters.
void fuzz_http_request(const std::string& bytes);
/// What a window reads from a sensor.
void fuzz_feed(const std::string& bytes);

}  // namespace mpsense

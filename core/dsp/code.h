#pragma once

#include <string>
#include <vector>

namespace mpsense {

/// Chips of +1 and -1.
using Code = std::vector<float>;

/// `name` is `mseq:DEGREE`, `gold:DEGREE:NUMBER`, `random:LENGTH[:SEED]`, or a text file of +-1 or of 0 and 1,
/// where 0 stands for -1. A code has 2 to 1,048,576 chips. Throws an Error that names the cause, and a file's
/// line.
[[nodiscard]] Code load_code(const std::string& name);

}  // namespace mpsense

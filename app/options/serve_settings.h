#pragma once

#include <string>

namespace mpsense {

struct ServeSettings {
  std::string address;  ///< HOST:PORT; empty for no server.
  std::string token_file;
  std::string cert_file;
  std::string key_file;
  std::string host_names;  ///< By which clients may call it, beside its addresses; between semicolons.
};

}  // namespace mpsense

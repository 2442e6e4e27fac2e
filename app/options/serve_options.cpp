#include "app/options/serve_options.h"

#include "app/options/logging_options.h"

namespace mpsense {

Options serve_options(ServeSettings& serve) {
  Option address = metrics_option(serve.address);
  address.name = "serve";
  address.help = "Answer questions and show a live page, such as at 127.0.0.1:8080";
  Option names = text_option("serve-name", "NAME", "A host name by which clients call it; may be repeated",
                             serve.host_names);
  names.repeats = true;
  return {address,
          text_option("serve-token-file", "FILE", "Holds the token that clients must give; needed off loopback",
                      serve.token_file),
          text_option("serve-cert", "FILE", "Serve HTTPS with this PEM certificate", serve.cert_file),
          text_option("serve-key", "FILE", "The private key of that certificate", serve.key_file), names};
}

}  // namespace mpsense

#include "app/service/unused_outputs.h"

namespace mpsense {

void look_at_outputs(const Settings& settings, UnusedOptions& unused) {
  const OutputSettings& output = settings.output;
  const EmissionSettings& emissions = settings.emissions;
  const BrokerSettings& broker = output.uplink.broker;
  const HoleRules& rules = output.hole_rules;
  const bool fleet = !broker.url.empty();
  unused.unless(!output.db.empty() || !settings.serve.address.empty(), "without --db or --serve",
                {{"site", !output.site.empty()}});
  unused.unless(fleet || !(output.db + output.record + emissions.capture).empty(),
                "without --db, --record, --capture or --mqtt",
                {{"position", output.uplink.position.has_value()}});
  unused.unless(fleet, "without --mqtt",
                {{"mqtt-password-file", !broker.password_file.empty()},
                 {"mqtt-ca", !broker.ca_file.empty()},
                 {"mqtt-cert", !broker.cert_file.empty()},
                 {"mqtt-key", !broker.key_file.empty()},
                 {"mqtt-no-verify", broker.no_verify}});
  unused.unless(output.events || fleet, "without --events or --mqtt",
                {{"min-width", rules.min_width_hz != 0}, {"hysteresis", rules.hysteresis_hz.has_value()}});
  const ServeSettings& serve = settings.serve;
  unused.unless(output.events || fleet || !serve.address.empty(), "without --events, --mqtt or --serve",
                {{"min-duration", rules.min_duration_s != HoleRules().min_duration_s},
                 {"guard", rules.guard_hz != 0},
                 {"stay-off", settings.stay_off_s.has_value()}});
  unused.unless(!serve.address.empty(), "without --serve",
                {{"serve-token-file", !serve.token_file.empty()},
                 {"serve-cert", !serve.cert_file.empty()},
                 {"serve-key", !serve.key_file.empty()},
                 {"serve-name", !serve.host_names.empty()}});
  unused.unless(!emissions.capture.empty(), "without --capture",
                {{"capture-min-duration", emissions.capture_min_duration_s != 0},
                 {"capture-min-snr", emissions.capture_min_snr_db != 0},
                 {"capture-alerts", emissions.capture_alerts},
                 {"capture-max-size", emissions.capture_max_bytes.has_value()}});
  unused.unless(output.csv != "-", "with --csv -, which takes standard output",
                {{"explain", settings.plan.explain_hz.has_value()}});
  unused.unless(output.csv != "-" || !emissions.on_event.empty(), "with --csv -, which takes standard output",
                {{"events", output.events}});
}

}  // namespace mpsense

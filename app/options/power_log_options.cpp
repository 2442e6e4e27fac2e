#include "app/options/power_log_options.h"

namespace mpsense {

Options power_log_options(LogHints& hints) {
  return {choice_option("date-order", "Whether the day or the month comes first in a date such as 05/01/2026",
                        {"auto", "dmy", "mdy"}, hints.date_order),
          choice_option("frequency-unit", "The unit of a table's frequencies",
                        {"auto", "hz", "khz", "mhz", "ghz"}, hints.unit),
          choice_option("level-unit", "The unit of a log's levels; db is a scale of its own",
                        {"auto", "db", "dbm", "dbuv"}, hints.level_unit),
          choice_option("time-zone", "Whether a log's times are local, as TZ defines it, or UTC",
                        {"auto", "local", "utc"}, hints.zone)};
}

}  // namespace mpsense

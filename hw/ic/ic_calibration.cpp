#include "hw/ic/ic_calibration.h"

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

constexpr int calibration_version = 1;

}  // namespace

Json calibration_json(const IcCalibration& calibration) {
  Json object = json_line("calibration");
  object.update({{"version", calibration_version},
                 {"operating_point", calibration.operating_point},
                 {"method", calibration.method},
                 {"coefficients", calibration.inverse.coefficients},
                 {"scale_v", calibration.inverse.scale},
                 {"sweep_gain", calibration.sweep_gain},
                 {"error_db", rounded(calibration.error_db, 2)},
                 {"spur_free_db", rounded(calibration.spur_free_db, 2)}});
  return object;
}

IcCalibration read_ic_calibration(const std::filesystem::path& path, const Json& operating_point) {
  const std::string name = path.string();
  const Json object = parse_json(read_text(path, 1U << 20U), name);
  try {
    if (object.at("version").get<double>() > calibration_version)
      throw Error("{}: is from a newer mpsense (version {})", name, dump(object["version"]));
    IcCalibration calibration{
        object.at("operating_point"), object.at("method"),   {object.at("coefficients"), object.at("scale_v")},
        object.at("sweep_gain"),      object.at("error_db"), object.at("spur_free_db")};
    if (calibration.inverse.coefficients.size() < 2 || calibration.inverse.scale <= 0 ||
        calibration.sweep_gain <= 0 || calibration.spur_free_db < 0)
      throw Error("{}: holds impossible values; run mpsense calibrate again", name);
    for (const auto& [key, value] : operating_point.items()) {
      if (const Json& then = calibration.operating_point.at(key); then != value)
        throw Error(
            "{}: was made for another operating point: {} was {} and is now {}; run mpsense calibrate again",
            name, key, excerpt(dump(then)), dump(value));
    }
    return calibration;
  } catch (const Json::exception& error) {
    throw Error("{}: is not a calibration from mpsense calibrate ({})", name, error.what());
  }
}

}  // namespace mpsense

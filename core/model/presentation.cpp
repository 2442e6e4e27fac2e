#include "core/model/presentation.h"

#include "core/base/error.h"

namespace mpsense {
namespace {

DbCurve curve_to_dbm(const Presentation& presentation) {
  return curve_sum(presentation.receiver_curve(), presentation.antenna.cable_loss);
}

DbCurve curve_to_field(const Presentation& presentation) {
  DbCurve sum = curve_sum(curve_to_dbm(presentation), presentation.antenna.factor);
  for (CalibrationPoint& point : sum) point.offset_db += dbuv_above_dbm;
  return sum;
}

/// The highest value of a sum of curves lies at an edge of the band, or where one of them bends.
double highest_offset(const Presentation& presentation, Band band, bool field) {
  const auto at = [&](double hz) {
    return field ? presentation.field_offset_db(hz) : presentation.offset_db(hz);
  };
  double highest = std::max(at(band.lo_hz), at(band.hi_hz));
  for (const DbCurve* part :
       {&presentation.curve, &presentation.antenna.cable_loss, &presentation.antenna.factor}) {
    for (auto point = std::ranges::upper_bound(*part, band.lo_hz, {}, &CalibrationPoint::hz);
         point != part->end() && point->hz < band.hi_hz; ++point)
      highest = std::max(highest, at(point->hz));
  }
  return highest;
}

}  // namespace

DbCurve Presentation::receiver_curve() const {
  return curve.empty() && calibration_db ? DbCurve{{0, *calibration_db}} : curve;
}

double Presentation::offset_db(double hz) const {
  if (!calibrated()) return 0;
  return (curve.empty() ? calibration_db.value_or(0) : db_at(curve, hz)) + db_at(antenna.cable_loss, hz);
}

double Presentation::offset_db(Band band) const {
  return highest_offset(*this, band, false);
}

double Presentation::field_offset_db(double hz) const {
  return offset_db(hz) + dbuv_above_dbm + db_at(antenna.factor, hz);
}

double Presentation::field_offset_db(Band band) const {
  return highest_offset(*this, band, true);
}

LevelLimit Presentation::limit_of(Level level, std::string_view asker) const {
  if (level.scale == Level::Scale::dbfs) return level.db;
  if (!calibrated()) {
    throw UsageError("{}: a level in {} needs a calibration; give --calibration or --calibration-db", asker,
                     scale_name(level.scale));
  }
  if (level.scale == Level::Scale::dbm) return {level.db, curve_to_dbm(*this)};
  if (!gives_field())
    throw UsageError("{}: a level in dBµV/m needs the antenna; give --antenna-factor or --antenna-gain", asker);
  return {level.db, curve_to_field(*this)};
}

}  // namespace mpsense

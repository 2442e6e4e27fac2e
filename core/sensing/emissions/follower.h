#pragma once

#include <array>
#include <optional>
#include <utility>

#include "core/dsp/statistics.h"
#include "core/model/emission.h"
#include "core/model/report.h"
#include "core/sensing/bearings/pair_power.h"
#include "core/sensing/emissions/rises.h"
#include "core/sensing/emissions/track.h"
#include "core/sensing/energy/exposure.h"

namespace mpsense {

/// Follows the emissions of one tuning from frame to frame. One starts where a block of frames rises over the
/// background, which is the floor and all that was on just before. It ends when the evidence that its band has
/// fallen back is strong enough, so a weak signal does not flicker.
class Follower {
 public:
  /// `hop_s` is the time from one frame to the next. Ids are drawn from `last_id`.
  Follower(const Looks& looks, double hop_s, uint64_t& last_id, const BearingSettings& bearings);

  /// Must come before the first frame. Nothing starts outside `usable`, or in `spike`.
  void set_floor(const Survey& survey, Band usable, Band spike);
  [[nodiscard]] bool has_floor() const { return !backdrop_.floor.empty(); }
  /// `time_s` is the frame's middle. `pairs` is empty unless bearings are wanted.
  void add(std::span<const float> cells, std::span<const PairPower> pairs, float ghosts, double time_s);
  /// Judges the frames in hand, since the next will not follow on from them.
  void pause();
  /// Opens an emission for each steady signal of an interval that never rose sharply enough to start one.
  void adopt_steady(const Survey& survey, double since_s, double observed_s);
  void finish();

  [[nodiscard]] std::vector<Emission> take_ended() { return std::exchange(ended_, {}); }
  [[nodiscard]] std::vector<Emission> open() const;

 private:
  /// An emission has ended when the odds for that reach e to this power.
  static constexpr double sure_doubt = 20;
  /// What is usual for an emission is its mean over this many blocks.
  static constexpr float usual_blocks = 16;
  /// A rise 13 dB over an emission's peak is another emission.
  static constexpr float overpowering = 20;
  /// Two signals have a valley of 6 dB between them.
  static constexpr float shallowest_valley = 4;

  struct Block {
    Floats frames;
    Floats mean;
    std::array<double, block_frames> times_s{};
    size_t count = 0;
    float ghosts = 0;
    double gap_s = 0;  ///< The time before it that was not observed; infinite for the stream's first.
    std::vector<PairPower> pairs;  ///< Summed over its frames.
  };

  struct Sums {
    float power = 0;
    float under = 0;
  };
  /// What a rise is to an emission. A fringe belongs to it, but does not widen it.
  enum class Kinship { none, fringe, part };

  /// Judges `now_`, with `next_` in view, and moves on by a block.
  void step();
  void remember_block();
  void place(const Rise& rise);
  /// Whether a track's cell `i` holds something else that is stronger, such as the DC spike.
  [[nodiscard]] bool drowned(const Track& track, size_t i) const;
  /// Over the track's cells that are not drowned.
  [[nodiscard]] Sums sums(const Track& track, std::span<const float> cells) const;
  [[nodiscard]] bool no_valley_between(const Rise& rise, const Track& track) const;
  [[nodiscard]] Kinship kinship(const Rise& rise, const Track& track) const;
  [[nodiscard]] bool together(double a_s, double b_s) const;
  [[nodiscard]] bool is_faint(const Track& track) const;
  [[nodiscard]] bool may_be_twins(const Track& fresh, const Track& track) const;
  [[nodiscard]] bool is_one_with(const Track& track, const Track& other) const;
  /// Whether it is the part of a stronger burst that lies beyond the band's edge, and so shows at the other.
  [[nodiscard]] bool is_alias_of(const Track& track, const Track& other) const;
  void take_in(Track& whole, const Track& part) const;
  /// Makes one emission of neighbours that started together, and have ended together or are both still on.
  void join_twins();
  /// Tells a steady emission how far its row of a report reaches.
  void join_row(Run row, float power, double since_s);
  /// Whether a rise is too wide for a sidelobe, and lacks the match that one has on the other side.
  [[nodiscard]] bool stands_alone(const Rise& rise, const Track& track) const;
  [[nodiscard]] bool is_skirt_of(const Rise& rise, const Track& track) const;
  /// Whether at most that share of the cells between them is down at the noise.
  [[nodiscard]] bool connected(Run a, Run b, float quiet_share = 0.2F) const;
  [[nodiscard]] Track new_track(Run cells, float power, float peak);
  void widen(Track& track, Run cells) const;
  void time_start(Track& track) const;
  /// Returns whether the block's last frame was on.
  bool time_end(Track& track, const Block& block) const;
  [[nodiscard]] bool is_on(const Track& track, const Block& block, size_t frame) const;
  void follow(Track& track) const;
  /// Widens a track whose signal moves too slowly to make a rise.
  void follow_drift(Track& track) const;
  void close_tracks();

  Looks looks_;
  size_t cell_bins_;
  size_t cells_;
  double hop_s_;
  uint64_t& last_id_;
  const BearingSettings& bearings_;
  std::array<float, block_frames + 1> seeds_{};  ///< By the frames in a block.

  Backdrop backdrop_;
  std::vector<float> level_;
  std::vector<double> heard_until_s_;
  Block before_;
  Block now_;
  Block next_;
  std::optional<double> last_time_s_;
  std::vector<Track> tracks_;
  std::vector<Emission> ended_;
};

}  // namespace mpsense

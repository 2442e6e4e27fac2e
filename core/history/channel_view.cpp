#include "core/history/channel_view.h"

#include <algorithm>

namespace mpsense {
namespace {

void hold_core_in(ChannelView& view, double duty) {
  view.in_sight = view.holds_core = true;
  view.core_duty = std::max(view.core_duty, duty);
}

/// Most signals keep well inside their channel, and their edges need not be unpacked.
bool always_reaches(const Fold::Track& signal, Band channel) {
  return std::max(signal.lo_hz.most, signal.core_lo_hz.most) < channel.hi_hz &&
         std::min(signal.hi_hz.least, signal.core_hi_hz.least) > channel.lo_hz;
}

void view_signal(const Fold::Track& track, Band channel, std::span<ChannelView> views) {
  const auto hold_core = [&](size_t sighting, size_t part) { hold_core_in(views[part], track.duty(sighting)); };
  if (always_reaches(track, channel)) {
    if (track.idle.step > 0) {
      track.each_sighting(hold_core);
      return;
    }
    track.each_sighting(
        [&, duty = track.duty(0)](size_t /*sighting*/, size_t part) { hold_core_in(views[part], duty); });
    return;
  }
  track.each_sighting([&](size_t sighting, size_t part) {
    const double listed_hz = track.band(sighting).shared_hz(channel);
    if (listed_hz == 0) return;
    ChannelView& view = views[part];
    view.in_sight = true;
    view.listed_hz += listed_hz;
    view.listed_duty = std::max(view.listed_duty, track.duty(sighting));
    if (track.core(sighting).overlaps(channel)) hold_core(sighting, part);
  });
}

}  // namespace

ChannelView view_channel(std::span<const Tile> tiles, Band channel, double& coverage) {
  ChannelView view;
  coverage = 0;
  for (const Tile& tile : tiles_in(tiles, channel)) {
    const Band part = tile.band.intersect(channel);
    view.in_sight = true;
    coverage = std::max(coverage, tile.coverage);
    if (tile.seen != Seen::glimpsed) view.seen_hz += part.width_hz();
    if (tile.seen != Seen::busy) continue;
    view.listed_hz += part.width_hz();
    view.listed_duty = std::max(view.listed_duty, tile.duty);
    if (!tile.core.overlaps(part)) continue;
    view.holds_core = true;
    view.core_duty = std::max(view.core_duty, tile.duty);
  }
  return view;
}

// What is the same in every part is viewed once, and a signal that is always on leaves the others nothing to
// add.
[[gnu::flatten]] void view_channel(const Fold& fold, Band channel, std::vector<ChannelView>& views) {
  const auto is_steady = [&](const Fold::Track& track) {
    return track.sightings == fold.parts().size() &&
           (track.seen != Seen::busy || (track.idle.step == 0 && always_reaches(track, channel)));
  };
  const auto seen_hz = [&](const Fold::Track& ground) {
    return ground.seen == Seen::quiet ? ground.hull().shared_hz(channel) : 0;
  };
  ChannelView steady;
  fold.each_track_in(channel, [&](const Fold::Track& track) {
    if (!is_steady(track)) return;
    steady.in_sight = true;
    steady.seen_hz += seen_hz(track);
    if (track.seen == Seen::busy) hold_core_in(steady, track.duty(0));
  });
  views.assign(fold.parts().size(), steady);
  fold.each_track_in(channel, [&](const Fold::Track& track) {
    if (is_steady(track)) return;
    if (track.seen == Seen::busy) {
      if (steady.core_duty < 1) view_signal(track, channel, views);
      return;
    }
    track.each_sighting([&, hz = seen_hz(track)](size_t /*sighting*/, size_t part) {
      views[part].in_sight = true;
      views[part].seen_hz += hz;
    });
  });
}

}  // namespace mpsense

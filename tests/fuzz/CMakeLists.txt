# One program for every parser, built from their sources alone, since an instrumented build of all the core is slow.
set(patterns core/base/*.cpp core/model/*.cpp core/dsp/vectors.cpp core/dsp/random.cpp core/dsp/code.cpp
    core/dsp/constellation.cpp core/sources/recording/*.cpp core/sources/power_log/*.cpp core/sources/sim/scene.cpp
    core/dsp/*fft.cpp core/dsp/stages.cpp core/sensing/signatures/standard.cpp core/sensing/preambles/preamble.cpp
    core/sensing/preambles/preamble_file.cpp core/sensing/preambles/cell_code.cpp core/sensing/templates/keyed_word.cpp
    core/availability/rule.cpp core/availability/answer.cpp core/formats/level_*.cpp core/formats/decibel_table.cpp
    core/formats/report_json.cpp
    core/sensing/signatures/toml_lists.cpp core/history/modulation_columns.cpp core/history/database.cpp
    core/history/schema.cpp core/history/emitter_table.cpp core/history/emitter_joiner.cpp core/fleet/emitter_json.cpp
    app/serve/access.cpp app/serve/event_hub.cpp app/serve/routes.cpp app/serve/feed*.cpp app/serve/packed_levels.cpp
    app/serve/http/message.cpp tests/app/serve/fuzz_entries.cpp
    core/history/fold.cpp core/history/pack*.cpp core/history/proof.cpp core/history/tiles.cpp core/history/report_record.cpp
    core/fleet/messages.cpp core/fleet/record_json.cpp core/fleet/wire_values.cpp core/planning/sheet/device_list.cpp
    hw/ic/profile.cpp hw/ic/ic_calibration.cpp hw/instruments/bench_file.cpp tests/fuzz/*.cpp)
list(TRANSFORM patterns PREPEND ${PROJECT_SOURCE_DIR}/)
file(GLOB sources CONFIGURE_DEPENDS ${patterns})
list(FILTER sources EXCLUDE REGEX "/(log|recorder|sigmf_writer|player)\\.cpp$")

add_executable(mpsense_fuzz ${sources})
target_link_libraries(mpsense_fuzz PRIVATE mpsense_common fmt::fmt nlohmann_json::nlohmann_json Boost::headers
  tomlplusplus::tomlplusplus LibArchive::LibArchive PkgConfig::HWY PkgConfig::SNDFILE PkgConfig::FFTW ${FFTW_THREADS_LIBRARY}
  SQLite::SQLite3 ${LIQUID_LIBRARY} ${CMAKE_DL_LIBS})
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(mpsense_fuzz PRIVATE ${sanitizers} -gline-tables-only)
target_compile_definitions(mpsense_fuzz PRIVATE _GLIBCXX_ASSERTIONS HWY_COMPILE_ONLY_STATIC)
target_link_options(mpsense_fuzz PRIVATE ${sanitizers})
group_sources(mpsense_fuzz helpers "/(toml_lists|database|schema|emitter_table|emitter_joiner)\\.cpp$" -O1 parsers "." -O1)

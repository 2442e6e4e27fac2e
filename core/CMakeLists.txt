add_folder(base LINKS spdlog::spdlog tomlplusplus::tomlplusplus LibArchive::LibArchive Boost::headers Iconv::Iconv
           ${CMAKE_DL_LIBS})
add_folder(dsp USES base FAST "."
           LINKS Eigen3::Eigen Boost::headers PkgConfig::FFTW PkgConfig::HWY ${FFTW_THREADS_LIBRARY} ${LIQUID_LIBRARY})
if(NOT CMAKE_BUILD_TYPE STREQUAL Release)
  # Precompiled without optimisation, fmt leaves GCC believing that it optimises, and Eigen's prefetch then fails.
  set_target_properties(mpsense_dsp PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)
endif()
add_folder(model USES base dsp FAST "sample_format|report|log_interval")
add_folder(correlator USES base dsp model FAST "." LINKS Eigen3::Eigen Boost::headers PkgConfig::HWY ${LIQUID_LIBRARY})
add_folder(sources USES base dsp model FAST "/(radio|sim)/"
           LINKS Boost::headers LibArchive::LibArchive PkgConfig::SNDFILE ${LIQUID_LIBRARY})
add_folder(sensing USES base dsp model correlator FAST "." LINKS Eigen3::Eigen Boost::headers ${LIQUID_LIBRARY})
add_folder(modulation USES base dsp model FAST "." LINKS ${LIQUID_LIBRARY} PkgConfig::SNDFILE)
add_folder(availability USES base model)
add_folder(scan USES base dsp model correlator sources sensing modulation FAST ".")
add_folder(formats USES base model sources LINKS PNG::PNG)
add_folder(events USES base dsp model sources modulation formats FAST "clip" LINKS ${LIQUID_LIBRARY})
add_folder(locating USES base dsp model correlator sources modulation formats FAST "grid|delay" LINKS Boost::headers)
add_folder(history USES base dsp model formats LINKS SQLite::SQLite3
           FAST "/(busy_hour|channel_|fold|free_spans|level_sieve|moments|occupancy[.]|pack|proof|report_rows|samples|spectra|tiles|timeline)")
add_folder(planning USES base dsp model availability formats events history)
add_folder(fleet USES base dsp model formats events history)
use_if_found(fleet MOSQUITTO mqtt_link.cpp)
use_if_found(fleet LIBPQ postgres.cpp)
add_folder(study USES base dsp model correlator sources sensing formats)

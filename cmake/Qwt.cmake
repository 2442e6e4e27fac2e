# Provides the target qwt: the system's Qwt for Qt 6 where there is one, and otherwise Qwt 6.3.0 built from source.
set(MPSENSE_QWT_ARCHIVE "" CACHE FILEPATH "qwt-6.3.0.tar.bz2, for building without a network")

find_library(QWT_LIBRARY NAMES qwt-qt6 qwt6-qt6)
find_path(QWT_INCLUDE_DIR qwt_plot.h PATH_SUFFIXES qwt-qt6 qt6/qwt qwt6-qt6 qwt)
if(QWT_LIBRARY AND QWT_INCLUDE_DIR)
  add_library(qwt INTERFACE)
  target_include_directories(qwt SYSTEM INTERFACE ${QWT_INCLUDE_DIR})
  target_link_libraries(qwt INTERFACE ${QWT_LIBRARY} Qt6::Widgets Qt6::Svg)
  return()
endif()

set(qwt_folder ${PROJECT_BINARY_DIR}/qwt)
set(qwt_source ${qwt_folder}/qwt-6.3.0/src)
if(NOT EXISTS ${qwt_source}/qwt_plot.h)
  set(archive ${MPSENSE_QWT_ARCHIVE})
  if(NOT archive)
    set(archive ${qwt_folder}/qwt_6.3.0.orig.tar.bz2)
    execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/fetch-qwt ${qwt_folder})
  endif()
  if(EXISTS ${archive})
    file(SHA256 ${archive} hash)
  endif()
  if(NOT hash STREQUAL dcb085896c28aaec5518cbc08c0ee2b4e60ada7ac929d82639f6189851a6129a)
    message(FATAL_ERROR "${archive} is missing, or is not Qwt 6.3.0. Download qwt-6.3.0.tar.bz2 and give its path "
                        "in -DMPSENSE_QWT_ARCHIVE, or build without the window: -DMPSENSE_GUI=OFF")
  endif()
  file(ARCHIVE_EXTRACT INPUT ${archive} DESTINATION ${qwt_folder} PATTERNS qwt-6.3.0/src qwt-6.3.0/COPYING)
endif()

# Only the classes in use, and what they need.
set(qwt_classes abstract_legend abstract_scale_draw bezier clipper color_map curve_fitter dyngrid_layout graphic
    interval legend legend_data legend_label math null_paintdevice painter painter_command pixel_matrix plot
    plot_abstract_canvas plot_axis plot_canvas plot_curve plot_dict plot_grid plot_item plot_layout
    plot_marker plot_renderer plot_seriesitem point_data point_mapper point_polar scale_div scale_draw scale_engine scale_map
    scale_widget series_data spline spline_curve_fitter spline_local spline_parametrization spline_polynomial symbol
    text text_engine text_label transform)
list(TRANSFORM qwt_classes REPLACE ".+" "${qwt_source}/qwt_\\0.cpp")
add_library(qwt STATIC ${qwt_classes} ${qwt_source}/qwt.cpp)
set_target_properties(qwt PROPERTIES AUTOMOC ON UNITY_BUILD OFF CXX_STANDARD 17 EXPORT_COMPILE_COMMANDS OFF)
target_include_directories(qwt SYSTEM PUBLIC ${qwt_source})
target_compile_definitions(qwt PUBLIC QWT_NO_OPENGL PRIVATE QWT_MOC_INCLUDE=1)
target_compile_options(qwt PRIVATE -w -O1)
target_precompile_headers(qwt PRIVATE <QWidget> <QPainter> <QPainterPath> <QVariant> <QEvent>)
target_link_libraries(qwt PUBLIC Qt6::Widgets Qt6::Svg Qt6::PrintSupport Qt6::Concurrent)

# The server of --serve and --metrics, and its client.
add_folder(serve USES base dsp model scan availability formats events planning fleet options LINKS Boost::headers)
foreach(source http/connection.cpp http/http_client.cpp http/http_server.cpp)
  use_if_found(serve HTTPLIB ${source})
endforeach()
if(HTTPLIB_FOUND)
  find_package(OpenSSL REQUIRED)
  target_link_libraries(mpsense_serve PRIVATE OpenSSL::SSL)
endif()

# The page's files go into the program as they are, each as a raw string.
file(GLOB page_files CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/page/*)
set(page_source ${CMAKE_CURRENT_BINARY_DIR}/serve/built_in_page.cpp)
add_custom_command(OUTPUT ${page_source} DEPENDS ${page_files} ${CMAKE_CURRENT_LIST_DIR}/EmbedPage.cmake
                   COMMAND ${CMAKE_COMMAND} -DFOLDER=${CMAKE_CURRENT_LIST_DIR}/page -DOUTPUT=${page_source}
                           -P ${CMAKE_CURRENT_LIST_DIR}/EmbedPage.cmake)
target_sources(mpsense_serve PRIVATE ${page_source})
set_source_files_properties(${page_source} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)

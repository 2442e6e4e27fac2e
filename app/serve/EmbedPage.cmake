# cmake -DFOLDER=... -DOUTPUT=... -P EmbedPage.cmake writes the function built_in_page_files().
set(source "#include <string_view>\n#include <vector>\nnamespace mpsense {\n")
string(APPEND source "std::vector<std::pair<std::string_view, std::string_view>> built_in_page_files() {\nreturn {\n")
file(GLOB names RELATIVE ${FOLDER} ${FOLDER}/*)
foreach(name IN LISTS names)
  file(READ ${FOLDER}/${name} content)
  string(APPEND source "{\"${name}\", R\"page(${content})page\"},\n")
endforeach()
file(WRITE ${OUTPUT} "${source}};\n}\n}\n")

#include "model/library.h"

#include <dlfcn.h>
#include <elf.h>
#include <link.h>
#include <string.h>

typedef struct Image {
  const char *bytes;
  size_t size;
  ElfW(Ehdr) header;
} Image;

/* All zero if it does not lie within the file. */
static ElfW(Shdr) section_of(const Image *image, size_t index) {
  ElfW(Shdr) section = {0};
  if (index < image->header.e_shnum && image->header.e_shentsize == sizeof section)
    memcpy(&section, image->bytes + image->header.e_shoff + index * sizeof section, sizeof section);
  return section.sh_offset <= image->size && section.sh_size <= image->size - section.sh_offset
             ? section
             : (ElfW(Shdr)){0};
}

static char *find_clash(const Image *image) {
  for (size_t index = 0; index < image->header.e_shnum; index++) {
    const ElfW(Shdr) table = section_of(image, index);
    const ElfW(Shdr) names = section_of(image, table.sh_link);
    ElfW(Sym) symbol;
    for (size_t k = 0; table.sh_type == SHT_DYNSYM && k < table.sh_size / sizeof symbol; k++) {
      memcpy(&symbol, image->bytes + table.sh_offset + k * sizeof symbol, sizeof symbol);
      if (symbol.st_shndx == SHN_UNDEF || symbol.st_name >= names.sh_size)
        continue;
      g_autofree char *name = g_strndup(image->bytes + names.sh_offset + symbol.st_name,
                                        names.sh_size - symbol.st_name);
      /* The linker's and the compiler's own names begin with an underscore. */
      if (*name != '_' && dlsym(RTLD_DEFAULT, name))
        return g_steal_pointer(&name);
    }
  }
  return NULL;
}

bool library_inspect(const char *path, char **clash, GError **error) {
  if (!g_file_test(path, G_FILE_TEST_IS_REGULAR))
    return fail_input(error, "plugin '%s' %s", path,
                      g_file_test(path, G_FILE_TEST_EXISTS) ? "is not a file" : "does not exist");
  g_autoptr(GError) cause = NULL;
  g_autoptr(GMappedFile) file = g_mapped_file_new(path, FALSE, &cause);
  if (!file)
    return fail_input(error, "cannot read plugin '%s': %s", path, cause->message);
  const char *bytes = g_mapped_file_get_contents(file);
  const size_t size = g_mapped_file_get_length(file);
  if (size >= SELFMAG && memcmp(bytes, ELFMAG, SELFMAG) != 0)
    return fail_input(error,
                      "plugin '%s' is not a shared library; compile a model with: "
                      "cc -O2 -shared -fPIC $(pkg-config --cflags ddp-sdk) model.c -o model.so -lm",
                      path);
  /* dlopen maps segments without looking at the file's size, and dies of SIGBUS on a short file. */
  ElfW(Ehdr) header = {0};
  bool whole = size >= sizeof header;
  if (whole) {
    memcpy(&header, bytes, sizeof header);
    whole = header.e_phoff <= size && header.e_shoff <= size &&
            header.e_phnum * sizeof(ElfW(Phdr)) <= size - header.e_phoff &&
            (size_t)header.e_shnum * header.e_shentsize <= size - header.e_shoff;
  }
  for (size_t i = 0; whole && i < header.e_phnum; i++) {
    ElfW(Phdr) segment;
    memcpy(&segment, bytes + header.e_phoff + i * sizeof segment, sizeof segment);
    whole = segment.p_offset <= size && segment.p_filesz <= size - segment.p_offset;
  }
  *clash = whole ? find_clash(&(Image){bytes, size, header}) : NULL;
  return whole || fail_input(error, "plugin '%s' is truncated (%zu bytes); build or copy it again",
                             path, size);
}

#include "check/memory_hash.h"

#include <link.h>
#include <malloc.h>

typedef struct Hash {
  uint64_t value;
  size_t room; /* bytes still to be read */
} Hash;

/* A library's data includes the red zones that the sanitizer puts between its variables. */
__attribute__((no_sanitize_address)) static void absorb(Hash *hash, const unsigned char *bytes,
                                                        size_t count) {
  count = MIN(count, hash->room);
  hash->room -= count;
  size_t i = 0;
  for (; i + sizeof(uint64_t) <= count; i += sizeof(uint64_t)) {
    uint64_t word = 0;
    __builtin_memcpy(&word, bytes + i, sizeof word);
    hash->value = (hash->value ^ (hash->value >> 29U) ^ word) * 0x9e3779b97f4a7c15ULL;
  }
  for (; i < count; i++)
    hash->value = (hash->value ^ bytes[i]) * 0x9e3779b97f4a7c15ULL;
}

uint64_t hash_model(const Model *model, size_t most) {
  Hash hash = {1, most};
  absorb(&hash, model->self, model->slots->model_size);
  for (int i = 0; i < model->parameters->count; i++) {
    const NumberGrid *grid = &model->parameters->entries[i].grid;
    absorb(&hash, (const unsigned char *)grid->values,
           at(grid->rows, grid->columns) * grid->layers * sizeof(double));
  }
  for (guint i = 0; i < model->memory->len && hash.room > 0; i++)
    absorb(&hash, model->memory->pdata[i], malloc_usable_size(model->memory->pdata[i]));
  return hash.value;
}

typedef struct LibrarySearch {
  uintptr_t address; /* of a function in the library */
  Hash hash;
} LibrarySearch;

static int visit_library(struct dl_phdr_info *library, G_GNUC_UNUSED size_t size, gpointer data) {
  LibrarySearch *search = data;
  bool found = false;
  for (int i = 0; i < library->dlpi_phnum; i++) {
    const ElfW(Phdr) *segment = &library->dlpi_phdr[i];
    found = found || (segment->p_type == PT_LOAD &&
                      search->address - library->dlpi_addr - segment->p_vaddr < segment->p_memsz);
  }
  for (int i = 0; found && i < library->dlpi_phnum; i++) {
    const ElfW(Phdr) *segment = &library->dlpi_phdr[i];
    if (segment->p_type == PT_LOAD && (segment->p_flags & PF_W))
      absorb(&search->hash, (const unsigned char *)(library->dlpi_addr + segment->p_vaddr),
             segment->p_memsz);
  }
  return found;
}

uint64_t hash_statics(const Model *model) {
  LibrarySearch search = {(uintptr_t)model->slots->setup, {1, (size_t)1 << 22U}};
  dl_iterate_phdr(visit_library, &search);
  return search.hash.value;
}

/* Prints the place of every field and the value of every constant that this release adds. It must
 * print the same with today's header, and does not compile with one in which a type has changed. */
#include <ddp_linear.h>

#include <stdio.h>

/* The arguments are names and types, which cannot take brackets. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define FIELD(Struct, field, ...)                                                                  \
  printf(#Struct "." #field " %zu\n", _Generic(&((Struct *)0)->field, __VA_ARGS__                  \
                                               : offsetof(Struct, field)))
/* NOLINTEND(bugprone-macro-parentheses) */
#define SHOW(number) printf(#number " %ld\n", (long)(number))

static void show_additions(void) {
  FIELD(DdpFile, name, const char **);
  FIELD(DdpFile, size, size_t *);
  FIELD(DdpFile, bytes, const char **);
  FIELD(DdpHostCalls, linear, const DdpLinearCalls **);
  FIELD(DdpSetup, remark, const char **);
  FIELD(DdpSetup, why_approximate, const char **);
  FIELD(DdpSetup, record_names, const char **);
  FIELD(DdpPlugin, setup, bool (**)(void *, DdpSetup *));
  FIELD(DdpPlugin, stage, void (**)(const void *, int, const double *, DdpStage *));
  FIELD(DdpPlugin, noise_from_record, void (**)(const void *, int, const double *, double *));
  SHOW(DDP_TYPE_TABLE);
  SHOW(DDP_TYPE_FILE);
  SHOW(sizeof(DdpFile));
}

static void show_linear(void) {
  FIELD(DdpStock, in, int *);
  FIELD(DdpStock, out, int *);
  FIELD(DdpTerm, coefficient, double *);
  FIELD(DdpTerm, variable, int *);
  FIELD(DdpSum, count, size_t *);
  FIELD(DdpSum, terms, const DdpTerm **);
  FIELD(DdpLinearCalls, variable, int (**)(DdpSetup *, const char *, int, double, double));
  FIELD(DdpLinearCalls, stock, DdpStock(**)(DdpSetup *, const char *, int, double, double, double));
  FIELD(DdpLinearCalls, observed,
        int (**)(DdpSetup *, const char *, const double *, const DdpLaw *));
  FIELD(DdpLinearCalls, observed_in_period, void (**)(DdpSetup *, int, int, const DdpLaw *));
  FIELD(DdpLinearCalls, markov, int (**)(DdpSetup *, const char *, int, int, const double *));
  FIELD(DdpLinearCalls, markov_in_period, void (**)(DdpSetup *, int, int, const double *));
  FIELD(DdpLinearCalls, series, int (**)(DdpSetup *, const char *));
  FIELD(DdpStage, pay, void (**)(DdpStage *, double, int));
  FIELD(DdpStage, bounds, void (**)(DdpStage *, int, double, double));
  FIELD(DdpStage, whole, void (**)(DdpStage *, int));
  FIELD(DdpStage, row, int (**)(DdpStage *, double, double, const char *, va_list));
  FIELD(DdpStage, add, void (**)(DdpStage *, int, double, int));
  FIELD(DdpStage, show, void (**)(DdpStage *, int, double, int));
  FIELD(DdpStage, show_price, void (**)(DdpStage *, int, int));
  SHOW(DDP_ONE);
  SHOW(sizeof(DdpStock));
}

int main(void) {
  show_additions();
  show_linear();
  return 0;
}

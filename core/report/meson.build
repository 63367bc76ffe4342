report_sources = files('report.c')

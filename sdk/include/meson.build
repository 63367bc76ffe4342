# A host that is not installed points new models to this copy.
configure_file(input: '../ddp.h', output: 'ddp.h', copy: true)
configure_file(input: '../ddp_linear.h', output: 'ddp_linear.h', copy: true)

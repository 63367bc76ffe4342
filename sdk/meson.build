sdk = declare_dependency(include_directories: include_directories('.'), dependencies: libm)
install_headers('ddp.h')

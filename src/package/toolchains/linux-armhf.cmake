# 32-bit Linux on ARMv7 with hardware floats. On Debian: apt install gcc-arm-linux-gnueabihf
# Name the folder that has the dependencies' include and lib in CMAKE_FIND_ROOT_PATH.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR armv7l)
set(CMAKE_C_COMPILER arm-linux-gnueabihf-gcc)
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-arm -L /usr/arm-linux-gnueabihf)

# With glibc's 32-bit time_t, the clock and a certificate's dates end in January 2038.
set(CMAKE_C_FLAGS_INIT "-D_FILE_OFFSET_BITS=64 -D_TIME_BITS=64")

include(${CMAKE_CURRENT_LIST_DIR}/search.cmake)

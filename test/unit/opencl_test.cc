// A card's kernel comes as a binary. PoCL's own binaries take the same path.
#include "test/unit/shim.h"

extern "C" {
#include "host/backend/backend.h"
#include "host/backend/opencl/opencl_program.h"
}

namespace {

size_t number_of(cl_device_id id) {
    opencl_device_list devices = opencl_devices();
    size_t number = 0;
    while (number < devices.count && devices.items[number].id != id)
        number++;
    VECTOR_FREE(devices);
    return number;
}

TEST(OpenCL, RunsAKernelFromABinary) {
    failure why{};
    opencl_program compiled;
    ASSERT_TRUE(opencl_program_open(&compiled, nullptr, &why)) << why.message;
    size_t size = 0;
    ASSERT_EQ(
        clGetProgramInfo(compiled.program, CL_PROGRAM_BINARY_SIZES, sizeof size, &size, nullptr),
        CL_SUCCESS);
    std::string binary(size, 0);
    char *target = binary.data();
    ASSERT_EQ(clGetProgramInfo(compiled.program, CL_PROGRAM_BINARIES, sizeof target,
                               static_cast<void *>(&target), nullptr),
              CL_SUCCESS);
    scratch_folder folder;
    write_file(folder.path("engine.bin"), binary);
    const std::string device =
        std::to_string(number_of(compiled.device)) + ":" + folder.path("engine.bin");
    opencl_program_close(&compiled);

    backend *engine = backend_open("opencl", device.c_str(), &why);
    ASSERT_NE(engine, nullptr) << why.message;
    EXPECT_EQ(backend_capacities(engine)[CAPACITY_CORES], uint64_t(MACHINE_MAX_CORES));
    backend_close(engine);
}

} // namespace

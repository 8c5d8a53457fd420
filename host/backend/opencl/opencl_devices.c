#include "host/backend/opencl/opencl_devices.h"

#include "base/memory.h"

#define MAX_PLATFORMS 16
#define MAX_PLATFORM_DEVICES 64

// PoCL's default driver hands every command to a pool of threads. That costs more than a short
// launch does, and the pool does not survive a fork. This driver runs commands in the caller.
#define POCL_DRIVER_VARIABLE "POCL_DEVICES"
#define POCL_DRIVER "basic"

static opencl_device describe(cl_platform_id platform, cl_device_id id) {
    opencl_device device = {.id = id, .name = "unnamed", .platform = "unnamed"};
    cl_device_type type = 0;
    cl_bool has_compiler = CL_FALSE;
    // A query that fails leaves its default.
    clGetPlatformInfo(platform, CL_PLATFORM_NAME, sizeof device.platform - 1, device.platform,
                      NULL);
    clGetDeviceInfo(id, CL_DEVICE_NAME, sizeof device.name - 1, device.name, NULL);
    clGetDeviceInfo(id, CL_DEVICE_TYPE, sizeof type, &type, NULL);
    clGetDeviceInfo(id, CL_DEVICE_COMPILER_AVAILABLE, sizeof has_compiler, &has_compiler, NULL);
    device.is_cpu = type & CL_DEVICE_TYPE_CPU;
    device.is_card = type & CL_DEVICE_TYPE_ACCELERATOR;
    device.has_compiler = has_compiler && !device.is_card;
    return device;
}

static void add_devices(cl_platform_id platform, opencl_device_list *devices) {
    cl_device_id ids[MAX_PLATFORM_DEVICES];
    cl_uint count = 0;
    if (clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, COUNT_OF(ids), ids, &count) != CL_SUCCESS)
        return;
    for (cl_uint i = 0; i < count && i < COUNT_OF(ids); i++)
        VECTOR_PUSH(*devices, describe(platform, ids[i]));
}

opencl_device_list opencl_devices(void) {
    bool user_chose_driver = getenv(POCL_DRIVER_VARIABLE) != NULL;
    setenv(POCL_DRIVER_VARIABLE, POCL_DRIVER, false);
    opencl_device_list devices = {0};
    cl_platform_id platforms[MAX_PLATFORMS];
    cl_uint count = 0;
    if (clGetPlatformIDs(COUNT_OF(platforms), platforms, &count) == CL_SUCCESS)
        for (cl_uint i = 0; i < count && i < COUNT_OF(platforms); i++)
            add_devices(platforms[i], &devices);
    if (!user_chose_driver)
        unsetenv(POCL_DRIVER_VARIABLE);
    return devices;
}

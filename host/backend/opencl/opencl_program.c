#include "host/backend/opencl/opencl_program.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

// hls/engine.cl with its includes expanded.
static const unsigned char kernel_source[] = {
#include "engine_kernel.inc"
};

bool opencl_check(cl_int status, const char *action, failure *why) {
    if (status == CL_SUCCESS)
        return true;
    bool lacks_memory = status == CL_MEM_OBJECT_ALLOCATION_FAILURE ||
                        status == CL_OUT_OF_HOST_MEMORY || status == CL_INVALID_BUFFER_SIZE;
    return failure_set(why, "OpenCL could not %s: %serror %d", action,
                       lacks_memory ? "out of memory, " : "", status);
}

void opencl_program_close(opencl_program *self) {
    if (self->program)
        clReleaseProgram(self->program);
    if (self->context)
        clReleaseContext(self->context);
    *self = (opencl_program){0};
}

static bool use_device(opencl_program *self, const opencl_device *device, failure *why) {
    opencl_program_close(self);
    cl_int status;
    self->device = device->id;
    self->context = clCreateContext(NULL, 1, &self->device, NULL, NULL, &status);
    return opencl_check(status, "open the device", why);
}

// Gives the first error in the compiler's log as the cause.
static bool build(const opencl_program *self, failure *why) {
    cl_int status = clBuildProgram(self->program, 1, &self->device, "-w", NULL, NULL);
    if (opencl_check(status, "build the kernel", why))
        return true;
    size_t size = 0;
    clGetProgramBuildInfo(self->program, self->device, CL_PROGRAM_BUILD_LOG, 0, NULL, &size);
    char *log = MEMORY_NEW(char, size + 1);
    clGetProgramBuildInfo(self->program, self->device, CL_PROGRAM_BUILD_LOG, size, log, NULL);
    const char *error = strstr(log, "error");
    if (error)
        failure_set(why, "OpenCL could not build the kernel: %.*s", (int)strcspn(error, "\n"),
                    error);
    free(log);
    return false;
}

static bool load_source(opencl_program *self, const opencl_device *device, failure *why) {
    if (!device->has_compiler)
        return failure_set(why, "%s cannot compile the kernel; give --device an .xclbin or .aocx",
                           device->name);
    if (!use_device(self, device, why))
        return false;
    const char *source = (const char *)kernel_source;
    cl_int status;
    self->program = clCreateProgramWithSource(self->context, 1, &source, NULL, &status);
    return opencl_check(status, "read the kernel", why) && build(self, why);
}

static bool load_binary(opencl_program *self, const opencl_device *device, const char *path,
                        const byte_vector *binary, failure *why) {
    if (!use_device(self, device, why))
        return false;
    const unsigned char *bytes = binary->items;
    cl_int status;
    self->program = clCreateProgramWithBinary(self->context, 1, &self->device, &binary->count,
                                              &bytes, NULL, &status);
    if (status != CL_SUCCESS)
        return failure_set(why, "%s was not built for %s: OpenCL error %d", path, device->name,
                           status);
    return build(self, why);
}

static bool read_binary(const char *path, byte_vector *binary, failure *why) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return failure_set(why, "cannot open %s: %s", path, strerror(errno));
    while (!feof(file) && !ferror(file)) {
        VECTOR_RESERVE(*binary, BUFSIZ);
        binary->count += fread(binary->items + binary->count, 1, BUFSIZ, file);
    }
    bool read = !ferror(file) || failure_set(why, "cannot read %s: %s", path, strerror(errno));
    fclose(file);
    return read && (binary->count || failure_set(why, "%s is empty", path));
}

static bool load_on_first_cpu(opencl_program *self, const opencl_device_list *devices,
                              failure *why) {
    const opencl_device *best = &devices->items[0];
    for (size_t i = 1; i < devices->count; i++) {
        const opencl_device *device = &devices->items[i];
        if (device->has_compiler && (!best->has_compiler || device->is_cpu > best->is_cpu))
            best = device;
    }
    return load_source(self, best, why);
}

#define ANY_CARD SIZE_MAX

// `chosen` is a device's number, or ANY_CARD for the first card that takes the file.
static bool load_file(opencl_program *self, const opencl_device_list *devices, size_t chosen,
                      const char *path, failure *why) {
    byte_vector binary = {0};
    bool loaded = false;
    if (read_binary(path, &binary, why)) {
        failure_set(why, "%s needs an FPGA card, and OpenCL shows none; install the card's runtime",
                    path);
        for (size_t i = 0; i < devices->count && !loaded; i++)
            if (chosen == ANY_CARD ? devices->items[i].is_card : chosen == i)
                loaded = load_binary(self, &devices->items[i], path, &binary, why);
    }
    VECTOR_FREE(binary);
    return loaded;
}

static bool load_as_named(opencl_program *self, const opencl_device_list *devices,
                          const char *device, failure *why) {
    size_t digits = strspn(device, "0123456789");
    if (!digits || (device[digits] && device[digits] != ':')) {
        const char *ending = strrchr(device, '.');
        if (ending && (!strcmp(ending, ".xclbin") || !strcmp(ending, ".aocx")))
            return load_file(self, devices, ANY_CARD, device, why);
        return failure_set(why,
                           "device '%s' is not a number from 'taskleap backends', an .xclbin or "
                           ".aocx file, or NUMBER:FILE",
                           device);
    }
    unsigned long index = strtoul(device, NULL, 10);
    if (index >= devices->count)
        return failure_set(why, "there is no OpenCL device %.*s; the last is %zu", (int)digits,
                           device, devices->count - 1);
    if (device[digits])
        return load_file(self, devices, index, device + digits + 1, why);
    return load_source(self, &devices->items[index], why);
}

bool opencl_program_open(opencl_program *self, const char *device, failure *why) {
    *self = (opencl_program){0};
    opencl_device_list devices = opencl_devices();
    if (!devices.count)
        return failure_set(why, "there is no OpenCL device: " OPENCL_INSTALL_HINT);
    bool loaded = device ? load_as_named(self, &devices, device, why)
                         : load_on_first_cpu(self, &devices, why);
    VECTOR_FREE(devices);
    return loaded;
}

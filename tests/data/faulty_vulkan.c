/* Stands in for the Vulkan loader at LOADER. When the file `lose-surface` or `lose-device`
 * appears in the working folder, it removes the file and fails the next frame in that way. */
#include <dlfcn.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

enum { DEVICE_LOST = -4, SURFACE_LOST = -1000000000 };
typedef void *(*Lookup)(void *, const char *);
typedef int32_t (*Acquire)(void *, uint64_t, uint64_t, uint64_t, uint64_t, uint32_t *);

static Lookup device_lookup;
static Acquire acquire;

static int32_t faulty_acquire(void *device, uint64_t swapchain, uint64_t timeout,
                              uint64_t semaphore, uint64_t fence, uint32_t *image) {
    if (unlink("lose-surface") == 0) return SURFACE_LOST;
    if (unlink("lose-device") == 0) return DEVICE_LOST;
    return acquire(device, swapchain, timeout, semaphore, fence, image);
}

static void *faulty_device_lookup(void *device, const char *name) {
    void *found = device_lookup(device, name);
    if (!found || strcmp(name, "vkAcquireNextImageKHR") != 0) return found;
    acquire = (Acquire)found;
    return (void *)faulty_acquire;
}

void *vkGetInstanceProcAddr(void *instance, const char *name) {
    Lookup lookup = (Lookup)dlsym(dlopen(LOADER, RTLD_NOW), "vkGetInstanceProcAddr");
    void *found = lookup(instance, name);
    if (!found || strcmp(name, "vkGetDeviceProcAddr") != 0) return found;
    device_lookup = (Lookup)found;
    return (void *)faulty_device_lookup;
}

/* Preloaded into the solver, this stands in for a cluster's file system and MPI, as variables ask. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static void trace(const char *call, const char *text) {
    if (getenv("FAULT_TRACE")) fprintf(stderr, "traced %s %s\n", call, text);
}

int flock(int file, int operation) {
    if (!getenv("FAULT_NO_LOCKS")) return REAL(flock)(file, operation);
    errno = ENOLCK;
    return -1;
}

int statvfs(const char *path, struct statvfs *disk) {
    int status = REAL(statvfs)(path, disk);
    const char *bytes = getenv("FAULT_FREE_BYTES");
    if (!status && bytes && strstr(path, ".partial")) disk->f_bavail = atol(bytes) / disk->f_frsize;
    return status;
}

int fallocate(int file, int mode, off_t start, off_t length) {
    const char *bytes = getenv("FAULT_QUOTA_BYTES");
    if (!bytes || length <= atol(bytes)) return REAL(fallocate)(file, mode, start, length);
    errno = EDQUOT;
    return -1;
}

int open64(const char *path, int flags, int mode) {
    const char *other = getenv("FAULT_MEMINFO");
    return REAL(open64)(other && !strcmp(path, "/proc/meminfo") ? other : path, flags, mode);
}

int fsync(int file) {
    char link[64], path[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    if (readlink(link, path, sizeof path - 1) > 0) trace("sync", strrchr(path, '/') + 1);
    return REAL(fsync)(file);
}

int rename(const char *from, const char *to) {
    trace("rename", to);
    return REAL(rename)(from, to);
}

int MPI_Query_thread(int *level) {
    int status = PMPI_Query_thread(level);
    if (getenv("FAULT_NO_THREADS")) *level = MPI_THREAD_SINGLE;
    return status;
}

int MPI_File_open(MPI_Comm ranks, const char *path, int mode, MPI_Info hints, MPI_File *file) {
    char value[32];
    int is_given = 0;
    if (hints != MPI_INFO_NULL) MPI_Info_get(hints, "striping_factor", sizeof value - 1, value, &is_given);
    if (is_given && strstr(path, "solution.h5")) trace("stripes", value);
    return PMPI_File_open(ranks, path, mode, hints, file);
}

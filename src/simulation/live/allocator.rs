//! Keeps the memory level while cases and degrees come and go.

/// glibc raises its thresholds to the largest block freed so far, and then keeps what each change
/// of case or degree frees: over 4,000 random commands that took the resident memory from 74 to 152
/// MB. Fixed thresholds stop that.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn return_large_blocks() {
    for (threshold, bytes) in [(libc::M_MMAP_THRESHOLD, 1 << 20), (libc::M_TRIM_THRESHOLD, 4 << 20)]
    {
        // SAFETY: it takes no pointer, and blocks are freed correctly under any threshold.
        unsafe { libc::mallopt(threshold, bytes) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn return_large_blocks() {}

/// The many small blocks of old operators leave holes that glibc keeps: hundreds of megabytes after
/// a creeping flow at a high degree.
pub fn return_holes() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointer, and gives back only pages that are free.
    unsafe {
        libc::malloc_trim(0);
    }
}

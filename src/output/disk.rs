//! Room on a disk, and making sure that what was written is on it.

use std::ffi::CString;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use indicatif::HumanBytes;

/// What HDF5 needs to close a file that holds no data.
pub const EMPTY_FILE_BYTES: u64 = 1 << 16;

/// The bytes that the user may still write in a folder, if its file system says.
pub fn free_bytes(folder: &Path) -> Option<f64> {
    let path = CString::new(folder.as_os_str().as_bytes()).ok()?;
    // SAFETY: the record is plain numbers, and the path is a C string.
    let disk = unsafe {
        let mut disk: libc::statvfs = std::mem::zeroed();
        (libc::statvfs(path.as_ptr(), &mut disk) == 0).then_some(disk)?
    };
    (disk.f_blocks > 0).then_some(disk.f_bavail as f64 * disk.f_frsize as f64)
}

fn lacking(code: i32, bytes: u64) -> io::Error {
    io::Error::other(format!("{}; it needs {}", io::Error::from_raw_os_error(code), HumanBytes(bytes)))
}

/// Fails if this process may not write a file so large.
pub fn check_limit(bytes: u64) -> io::Result<()> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: it only fills in the record.
    unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) };
    if bytes > limit.rlim_cur { Err(lacking(libc::EFBIG, bytes)) } else { Ok(()) }
}

/// Holds room for a file to grow to `bytes`, where the file system can. A disk that fills up during a
/// write can leave HDF5 unable to close the file, or the ranks waiting for each other. Creating the
/// file anew gives the room up, and [`trim`] gives up what was not used.
pub fn reserve(path: &Path, bytes: u64) -> io::Result<()> {
    check_limit(bytes)?;
    #[cfg(target_os = "linux")]
    {
        use std::os::fd::AsRawFd;
        let file = File::options().write(true).open(path)?;
        // SAFETY: the descriptor is open for the whole call.
        if unsafe { libc::fallocate(file.as_raw_fd(), libc::FALLOC_FL_KEEP_SIZE, 0, bytes as i64) } != 0
            && let Some(code @ (libc::ENOSPC | libc::EDQUOT | libc::EFBIG)) =
                io::Error::last_os_error().raw_os_error()
        {
            return Err(lacking(code, bytes));
        }
    }
    Ok(())
}

/// Makes sure that HDF5 can create a file here, and leaves none: only a new file takes hints on striping.
pub fn make_way(path: &Path) -> io::Result<()> {
    File::create(path)?;
    let outcome = reserve(path, EMPTY_FILE_BYTES);
    std::fs::remove_file(path).and(outcome)
}

pub fn trim(path: &Path) -> io::Result<()> {
    let file = File::options().write(true).open(path)?;
    file.set_len(file.metadata()?.len())
}

/// Waits until a file, or the names in a folder, would survive a crash, where the file system can tell.
pub fn sync(path: &Path) -> io::Result<()> {
    match File::open(path)?.sync_all() {
        Err(cause) if matches!(cause.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}

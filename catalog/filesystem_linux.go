package catalog

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

const (
	lustreMagic = 0x0BD00BD0
	gpfsMagic   = 0x47504653
	beegfsMagic = 0x19830326
	gfs2Magic   = 0x01161970
	panfsMagic  = 0xAAD7AAEA
	wekaMagic   = 0x18031977
)

func fileSystemType(dir string) uint32 {
	var stat unix.Statfs_t
	if unix.Statfs(dir, &stat) != nil {
		return 0
	}
	return uint32(stat.Type)
}

// onSharedStorage reports whether other hosts may have dir mounted too.
func onSharedStorage(dir string) bool {
	switch fileSystemType(dir) {
	case unix.NFS_SUPER_MAGIC, unix.SMB_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC, unix.CEPH_SUPER_MAGIC,
		unix.AFS_SUPER_MAGIC, unix.AFS_FS_MAGIC, unix.OCFS2_SUPER_MAGIC, unix.V9FS_MAGIC, unix.FUSE_SUPER_MAGIC,
		lustreMagic, gpfsMagic, beegfsMagic, gfs2Magic, panfsMagic, wekaMagic:
		return true
	}
	return false
}

// syncFileSystem makes all files on dir's file system durable, on those where syncfs is known to mean that.
func syncFileSystem(dir string) error {
	switch fileSystemType(dir) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.TMPFS_MAGIC:
	default:
		return errors.ErrUnsupported
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(os.NewSyscallError("syncfs", unix.Syncfs(int(folder.Fd()))), folder.Close())
}

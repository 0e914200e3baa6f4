package sink

import (
	"bufio"
	"compress/flate"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"time"
)

// The records and values of PKWARE's APPNOTE.TXT, section 4.
const (
	localHeaderMagic   = 0x04034B50
	descriptorMagic    = 0x08074B50
	centralHeaderMagic = 0x02014B50
	end64Magic         = 0x06064B50
	end64LocatorMagic  = 0x07064B50
	endMagic           = 0x06054B50

	versionDeflate = 20
	versionZip64   = 45
	madeOnUnix     = 3 << 8
	flagDescriptor = 1 << 3
	flagUTF8       = 1 << 11
	methodDeflate  = 8
	extraZip64     = 0x0001
	extraUnixTime  = 0x5455

	fileAttributes   = (0o100000 | fileMode) << 16
	folderAttributes = (0o040000|folderMode)<<16 | 0x10
)

// record builds little-endian structures.
type record []byte

func (r record) u16(v uint16) record { return binary.LittleEndian.AppendUint16(r, v) }
func (r record) u32(v uint32) record { return binary.LittleEndian.AppendUint32(r, v) }
func (r record) u64(v int64) record  { return binary.LittleEndian.AppendUint64(r, uint64(v)) }

// capped appends v, or the mark that sends a reader to the Zip64 field.
func (r record) capped(v int64) record { return r.u32(uint32(min(v, math.MaxUint32))) }

type member struct {
	name                 string
	modified             time.Time
	flags, method        uint16
	attributes, crc      uint32
	size, packed, offset int64
}

// header appends the fields that the local and the central header share, and returns what follows the fixed part.
func (m *member) header(r record, version uint16, extra record) (fixed, tail record) {
	if seconds := m.modified.Unix(); seconds >= 0 && seconds <= math.MaxUint32 {
		extra = append(extra.u16(extraUnixTime).u16(5), 1).u32(uint32(seconds))
	}
	r = r.u16(version).u16(m.flags).u16(m.method).u32(dosTime(m.modified)).u32(m.crc).capped(m.packed).capped(m.size)
	return r.u16(uint16(len(m.name))).u16(uint16(len(extra))), append(record(m.name), extra...)
}

func (m *member) localHeader() record {
	fixed, tail := m.header(record{}.u32(localHeaderMagic), versionDeflate, nil)
	return append(fixed, tail...)
}

func (m *member) descriptor() record {
	r := record{}.u32(descriptorMagic).u32(m.crc)
	if max(m.size, m.packed) >= math.MaxUint32 {
		return r.u64(m.packed).u64(m.size)
	}
	return r.capped(m.packed).capped(m.size)
}

func (m *member) centralHeader() record {
	var wide, extra record
	for _, v := range []int64{m.size, m.packed, m.offset} {
		if v >= math.MaxUint32 {
			wide = wide.u64(v)
		}
	}
	version := uint16(versionDeflate)
	if wide != nil {
		version, extra = versionZip64, append(extra.u16(extraZip64).u16(uint16(len(wide))), wide...)
	}
	fixed, tail := m.header(record{}.u32(centralHeaderMagic).u16(madeOnUnix|versionZip64), version, extra)
	const noComment, firstDisk, binaryFile = 0, 0, 0
	return append(fixed.u16(noComment).u16(firstDisk).u16(binaryFile).u32(m.attributes).capped(m.offset), tail...)
}

// dosTime gives the nearest time that MS-DOS can express.
func dosTime(t time.Time) uint32 {
	first, last := time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2107, 12, 31, 0, 0, 0, 0, time.UTC)
	t = time.Unix(min(max(t.Unix(), first.Unix()), last.Unix()), 0).UTC()
	return uint32(t.Year()-1980)<<25 | uint32(int(t.Month())<<21|t.Day()<<16|t.Hour()<<11|t.Minute()<<5|t.Second()/2)
}

type zipSink struct {
	out Output
	// The buffer keeps its first error, which Commit reports.
	buffer     *bufio.Writer
	written    Counter
	compressor *flate.Writer
	directory  Spool
	members    int64
}

func newZip(out Output) Sink {
	z := &zipSink{out: out, buffer: bufio.NewWriterSize(out, bufferSize)}
	z.written.To = z.buffer
	z.compressor, _ = flate.NewWriter(nil, flate.BestSpeed) // It fails only for an unknown level.
	return z
}

func (z *zipSink) AddFolder(path string, modified time.Time) error {
	m := member{name: path + "/", modified: modified, flags: flagUTF8, attributes: folderAttributes, offset: z.written.N}
	_, _ = z.written.Write(m.localHeader())
	return z.list(&m)
}

func (z *zipSink) AddFile(file File) error {
	m := member{name: file.Path, modified: file.Modified, flags: flagUTF8 | flagDescriptor, method: methodDeflate,
		attributes: fileAttributes, offset: z.written.N}
	_, _ = z.written.Write(m.localHeader())
	start, crc := z.written.N, crc32.NewIEEE()
	z.compressor.Reset(&z.written)
	content := &Counter{To: io.MultiWriter(z.compressor, crc)}
	if err := file.Write(content); err != nil {
		return err
	}
	if err := z.compressor.Close(); err != nil {
		return err
	}
	m.crc, m.size, m.packed = crc.Sum32(), content.N, z.written.N-start
	_, _ = z.written.Write(m.descriptor())
	return z.list(&m)
}

func (z *zipSink) list(m *member) error {
	z.members++
	_, err := z.directory.Write(m.centralHeader())
	return err
}

func (z *zipSink) Commit() error {
	defer z.directory.Discard()
	start, size := z.written.N, z.directory.Size()
	if err := z.directory.CopyTo(&z.written); err != nil {
		return err
	}
	var end record
	if z.members >= math.MaxUint16 || max(start, size) >= math.MaxUint32 {
		const restOfRecord = 44
		end = end.u32(end64Magic).u64(restOfRecord).u16(versionZip64).u16(versionZip64).u32(0).u32(0).
			u64(z.members).u64(z.members).u64(size).u64(start).
			u32(end64LocatorMagic).u32(0).u64(start + size).u32(1)
	}
	members := uint16(min(z.members, math.MaxUint16))
	_, _ = z.written.Write(end.u32(endMagic).u16(0).u16(0).u16(members).u16(members).capped(size).capped(start).u16(0))
	if err := z.buffer.Flush(); err != nil {
		return err
	}
	return z.out.Commit()
}

func (z *zipSink) Abort() {
	z.directory.Discard()
	z.out.Abort()
}

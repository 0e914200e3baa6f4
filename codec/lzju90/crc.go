package lzju90

import "hash/crc32"

// signedTable is the CRC-32 table as it comes out when right shifts copy the sign bit.
var signedTable = func() (t [256]int32) {
	const polynomial = 0xEDB88320 - 1<<32
	for i := range t {
		r := int32(i)
		for range 8 {
			r = r>>1 ^ r&1*polynomial
		}
		t[i] = r
	}
	return t
}()

// checksum computes both forms of the CRC.
type checksum struct {
	signed int32
	ieee   uint32
}

func newChecksum() checksum { return checksum{signed: -1} }

func (c *checksum) add(p []byte) {
	c.ieee = crc32.Update(c.ieee, crc32.IEEETable, p)
	crc := c.signed
	for _, b := range p {
		crc = signedTable[byte(crc)^b] ^ crc>>8
	}
	c.signed = crc
}

func (c *checksum) variant(stored uint32) string {
	switch stored {
	case uint32(c.signed):
		return "signed"
	case ^c.ieee:
		return "unsigned"
	}
	return ""
}

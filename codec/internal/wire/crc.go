package wire

import "encoding/binary"

// The standard library has no CRC-16, and the packages that do go byte by byte,
// which would take most of BinHex's decoding time.

// foldSize is 16 words of 64 bits.
const foldSize = 128

var crcTable = func() (t [256]uint16) {
	for b := range t {
		crc := uint16(b) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x1021
		}
		t[b] = crc
	}
	return t
}()

// CRC16 continues a CRC-16/XMODEM, which starts at zero, over p.
func CRC16(crc uint16, p []byte) uint16 {
	if len(p) < 2*foldSize {
		return crcOfBytes(crc, p)
	}
	// Starting from crc is the same as starting from zero with crc added to the first two bytes.
	var rest [foldSize]byte
	copy(rest[:], p)
	binary.BigEndian.PutUint16(rest[:], crc^binary.BigEndian.Uint16(p))
	whole := len(p) / foldSize * foldSize
	fold(&rest, p[foldSize:whole])
	return crcOfBytes(crcOfBytes(0, rest[:]), p[whole:])
}

func crcOfBytes(crc uint16, p []byte) uint16 {
	for _, b := range p {
		crc = crc<<8 ^ crcTable[b^byte(crc>>8)]
	}
	return crc
}

// fold replaces rest with 128 bytes that have the same CRC as rest followed by blocks.
//
// The polynomial x^16 + x^12 + x^5 + 1 divides its own 64th power, which has the same four terms with x^64
// in place of x. So a word can be dropped once it is added to the words 4, 11 and 16 places after it.
func fold(rest *[foldSize]byte, blocks []byte) {
	le := binary.LittleEndian // any order would do, as no bit moves within its word
	var w [16]uint64
	for i := range w {
		w[i] = le.Uint64(rest[8*i:])
	}
	for ; len(blocks) >= foldSize; blocks = blocks[foldSize:] {
		b := (*[foldSize]byte)(blocks)
		// Spelled out, since the compiler does not unroll loops.
		w[0], w[4], w[11] = w[0]^le.Uint64(b[0:]), w[4]^w[0], w[11]^w[0]
		w[1], w[5], w[12] = w[1]^le.Uint64(b[8:]), w[5]^w[1], w[12]^w[1]
		w[2], w[6], w[13] = w[2]^le.Uint64(b[16:]), w[6]^w[2], w[13]^w[2]
		w[3], w[7], w[14] = w[3]^le.Uint64(b[24:]), w[7]^w[3], w[14]^w[3]
		w[4], w[8], w[15] = w[4]^le.Uint64(b[32:]), w[8]^w[4], w[15]^w[4]
		w[5], w[9], w[0] = w[5]^le.Uint64(b[40:]), w[9]^w[5], w[0]^w[5]
		w[6], w[10], w[1] = w[6]^le.Uint64(b[48:]), w[10]^w[6], w[1]^w[6]
		w[7], w[11], w[2] = w[7]^le.Uint64(b[56:]), w[11]^w[7], w[2]^w[7]
		w[8], w[12], w[3] = w[8]^le.Uint64(b[64:]), w[12]^w[8], w[3]^w[8]
		w[9], w[13], w[4] = w[9]^le.Uint64(b[72:]), w[13]^w[9], w[4]^w[9]
		w[10], w[14], w[5] = w[10]^le.Uint64(b[80:]), w[14]^w[10], w[5]^w[10]
		w[11], w[15], w[6] = w[11]^le.Uint64(b[88:]), w[15]^w[11], w[6]^w[11]
		w[12], w[0], w[7] = w[12]^le.Uint64(b[96:]), w[0]^w[12], w[7]^w[12]
		w[13], w[1], w[8] = w[13]^le.Uint64(b[104:]), w[1]^w[13], w[8]^w[13]
		w[14], w[2], w[9] = w[14]^le.Uint64(b[112:]), w[2]^w[14], w[9]^w[14]
		w[15], w[3], w[10] = w[15]^le.Uint64(b[120:]), w[3]^w[15], w[10]^w[15]
	}
	for i, word := range w {
		le.PutUint64(rest[8*i:], word)
	}
}

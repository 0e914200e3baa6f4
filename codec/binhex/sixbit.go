package binhex

import "encoding/binary"

const (
	alphabet = "!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr"
	invalid  = 0xFF
)

// values maps a character to its six bits, and pairs maps two characters, read little-endian, to their twelve.
// A pair with a foreign character is -1, which makes any number that it is part of negative.
var (
	values [256]byte
	pairs  [1 << 16]int16
)

func init() {
	for c := range values {
		values[c] = invalid
	}
	for pair := range pairs {
		pairs[pair] = -1
	}
	for i, first := range []byte(alphabet) {
		values[first] = byte(i)
		for j, second := range []byte(alphabet) {
			pairs[int(second)<<8|int(first)] = int16(i<<6 | j)
		}
	}
}

// alphabetRun returns how many characters of the alphabet b starts with.
func alphabetRun(b []byte) int {
	for i, c := range b {
		if values[c] == invalid {
			return i
		}
	}
	return len(b)
}

// packer turns characters into bytes.
type packer struct {
	// out has room for a line and eight bytes more.
	out []byte
	// The low count bits of bits are left over from the last character.
	bits  uint64
	count uint
}

func twelveBits(chars []byte) int64 { return int64(pairs[binary.LittleEndian.Uint16(chars)]) }

// pack appends the bytes of chars, or changes nothing and returns false if one is not in the alphabet.
func (p *packer) pack(chars []byte) bool {
	out, n := p.out[:cap(p.out)], len(p.out)
	bits, count := p.bits, p.count&7
	var all int64
	for at := 0; at+16 <= len(chars); at += 16 {
		c, to := (*[16]byte)(chars[at:at+16]), (*[14]byte)(out[n:n+14])
		first := twelveBits(c[0:])<<36 | twelveBits(c[2:])<<24 | twelveBits(c[4:])<<12 | twelveBits(c[6:])
		second := twelveBits(c[8:])<<36 | twelveBits(c[10:])<<24 | twelveBits(c[12:])<<12 | twelveBits(c[14:])
		all |= first | second
		big.PutUint64(to[0:], (bits<<48|uint64(first))<<((16-count)&63))
		big.PutUint64(to[6:], uint64(first<<48|second)<<((16-count)&63))
		bits, n = uint64(second), n+12
	}
	if all < 0 {
		return false
	}
	for _, c := range chars[len(chars)&^15:] {
		if values[c] == invalid {
			return false
		}
		bits = bits<<6 | uint64(values[c])
		if count += 6; count >= 8 {
			count -= 8
			out[n] = byte(bits >> count)
			n++
		}
	}
	p.out, p.bits, p.count = p.out[:n], bits, count
	return true
}

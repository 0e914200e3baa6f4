package binhex

import "encoding/binary"

const (
	alphabet = "!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr"
	invalid  = 0xFF
	// validPair is set in each entry of pairs that stands for two characters of the alphabet.
	validPair = 1 << 12
)

// values maps a character to its six bits, and pairs maps two characters, read little-endian, to their twelve.
var (
	values [256]byte
	pairs  [1 << 16]uint16
)

func init() {
	for c := range values {
		values[c] = invalid
	}
	for i, first := range []byte(alphabet) {
		values[first] = byte(i)
		for j, second := range []byte(alphabet) {
			pairs[int(second)<<8|int(first)] = uint16(validPair | i<<6 | j)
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

// pack appends the bytes of chars, or changes nothing and returns false if one is not in the alphabet.
func (p *packer) pack(chars []byte) bool {
	out, n := p.out[:cap(p.out)], len(p.out)
	bits, count := p.bits, p.count&7
	valid := uint64(validPair)
	for ; len(chars) >= 8; chars = chars[8:] {
		word := binary.LittleEndian.Uint64(chars)
		a, b := uint64(pairs[uint16(word)]), uint64(pairs[uint16(word>>16)])
		c, d := uint64(pairs[uint16(word>>32)]), uint64(pairs[word>>48])
		valid &= a & b & c & d
		// Adding the four and taking their marks off again is cheaper than masking each.
		bits = bits<<48 | (a<<36 + b<<24 + c<<12 + d - validPair*(1<<36+1<<24+1<<12+1))
		big.PutUint64(out[n:n+8], bits<<(16-count))
		n += 6
	}
	for _, c := range chars {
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
	if valid != 0 {
		p.out, p.bits, p.count = out[:n], bits, count
	}
	return valid != 0
}

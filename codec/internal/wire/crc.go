package wire

// crcTables[n][b] is the CRC of the byte b followed by n zeros. The standard library has no CRC-16,
// and the packages that do go byte by byte, which would take most of BinHex's decoding time.
var crcTables = func() (t [16][256]uint16) {
	for b := range 256 {
		crc := uint16(b) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*0x1021
		}
		t[0][b] = crc
	}
	for n := 1; n < len(t); n++ {
		for b, crc := range t[n-1] {
			t[n][b] = crc<<8 ^ t[0][crc>>8]
		}
	}
	return t
}()

// CRC16 continues a CRC-16/XMODEM, which starts at zero, over p.
func CRC16(crc uint16, p []byte) uint16 {
	t := &crcTables
	for ; len(p) >= 16; p = p[16:] {
		rest := t[13][p[2]] ^ t[12][p[3]] ^ t[11][p[4]] ^ t[10][p[5]] ^ t[9][p[6]] ^ t[8][p[7]] ^ t[7][p[8]] ^
			t[6][p[9]] ^ t[5][p[10]] ^ t[4][p[11]] ^ t[3][p[12]] ^ t[2][p[13]] ^ t[1][p[14]] ^ t[0][p[15]]
		crc = rest ^ (t[15][p[0]^byte(crc>>8)] ^ t[14][p[1]^byte(crc)])
	}
	for _, b := range p {
		crc = crc<<8 ^ t[0][b^byte(crc>>8)]
	}
	return crc
}

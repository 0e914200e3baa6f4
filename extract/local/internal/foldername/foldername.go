// Package foldername converts between the name of one level of a mail folder and its name on disk.
// Characters that a store reserves are written as Dovecot's listescape plugin does: `\2e` is a dot.
package foldername

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

var (
	// shifted is the base64 of modified UTF-7 (RFC 3501, section 5.1.3), which go-imap does not export.
	shifted = base64.NewEncoding("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+,").WithPadding(base64.NoPadding)

	shiftedRun  = regexp.MustCompile(`&[A-Za-z0-9+,]*-`)
	needsShift  = regexp.MustCompile(`&|[^ -~]+`)
	escapedByte = regexp.MustCompile(`\\[0-7][0-9a-f]`)
)

// Decode undoes modified UTF-7 and escapes. A name that is not modified UTF-7, such as "R&D", stays as it is.
func Decode(name string) string {
	if decoded := shiftedRun.ReplaceAllStringFunc(name, unshift); ToUTF7(decoded) == name {
		name = decoded
	}
	return escapedByte.ReplaceAllStringFunc(name, func(escape string) string {
		code, _ := strconv.ParseUint(escape[1:], 16, 8)
		return string(rune(code))
	})
}

func unshift(run string) string {
	if run == "&-" {
		return "&"
	}
	raw, _ := shifted.DecodeString(run[1 : len(run)-1]) // Decode finds any fault by encoding again.
	units := make([]uint16, len(raw)/2)
	for i := range units {
		units[i] = binary.BigEndian.Uint16(raw[2*i:])
	}
	return string(utf16.Decode(units))
}

// ToUTF7 returns name in modified UTF-7.
func ToUTF7(name string) string {
	return needsShift.ReplaceAllStringFunc(name, func(run string) string {
		if run == "&" {
			return "&-"
		}
		var raw []byte
		for _, unit := range utf16.Encode([]rune(run)) {
			raw = binary.BigEndian.AppendUint16(raw, unit)
		}
		return "&" + shifted.EncodeToString(raw) + "-"
	})
}

// Escape hides slashes, backslashes, control characters, and the ASCII characters at whose index reserved is true.
func Escape(name string, reserved func(index int) bool) string {
	var escaped strings.Builder
	for i, b := range []byte(name) {
		if b < ' ' || b == '/' || b == '\\' || b == 0x7f || b < 0x80 && reserved(i) {
			fmt.Fprintf(&escaped, `\%02x`, b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

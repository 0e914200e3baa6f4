package codec

import "errors"

var (
	// ErrLimit means that the input would expand to far more than any real file does.
	// The error that wraps it names the limit.
	//
	// BinHex and LZJU90 text may decode to 256 MiB plus 16 times its own size. An AppleSingle or
	// AppleDouble file may have 1,000 entries, which may add up to 1 MiB plus twice its size.
	ErrLimit = errors.New("past a limit")

	// ErrUnfit means that a name or a fork is too long for the format. Encoders return it before they write anything.
	ErrUnfit = errors.New("does not fit the format")
)

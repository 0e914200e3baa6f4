// Package picture draws files' Finder icons and thumbnails as data URLs.
package picture

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"image/jpeg"
	"image/png"
	"io"

	"github.com/mac-archiver/mac-archiver/catalog"
	"github.com/mac-archiver/mac-archiver/codec/icon"
	"github.com/mac-archiver/mac-archiver/codec/resource"
	"github.com/mac-archiver/mac-archiver/reports/internal/forks"
)

// Album numbers the distinct pictures from 1, and writes each once. The number 0 means no picture.
type Album struct {
	// Skipped counts the files that have no thumbnail because the budget was spent.
	Skipped int64

	objects    forks.Opener
	add        func(url string) error
	budget     int
	count      int
	icons      map[[sha256.Size]byte]int
	thumbnails map[catalog.Hash]int
	encoder    png.Encoder
}

// NewAlbum returns an album that hands each new picture to add. Thumbnails stop once they have taken budget bytes.
func NewAlbum(archive *catalog.Archive, budget int, add func(url string) error) *Album {
	return &Album{objects: forks.Opener{Archive: archive}, add: add, budget: budget,
		icons: map[[sha256.Size]byte]int{}, thumbnails: map[catalog.Hash]int{}, encoder: png.Encoder{BufferPool: &oneBuffer{}}}
}

// Icon returns the number of the icon that the Finder showed for a file.
func (a *Album) Icon(ctx context.Context, f *catalog.File) (int, error) {
	defer a.objects.Close()
	mac, err := a.objects.WithEntries(ctx, f)
	if err != nil {
		return 0, err
	}
	fork, err := a.objects.Open(f.Rsrc)
	if err != nil {
		return 0, err
	}
	resources, _ := resource.Parse(fork) // Without a map, the entries may still hold an icon.
	drawn, found := icon.Find(mac, resources)
	if !found {
		return 0, nil
	}
	pixels := image.NewNRGBA(drawn.Bounds())
	draw.Draw(pixels, pixels.Rect, drawn, pixels.Rect.Min, draw.Src)
	key := sha256.Sum256(fmt.Append(bytes.Clone(pixels.Pix), pixels.Rect))
	if a.icons[key] == 0 {
		if _, err := a.keep(pixels, false); err != nil {
			return 0, err
		}
		a.icons[key] = a.count
	}
	return a.icons[key], nil
}

// Thumbnail returns the number of the small copy of a GIF, JPEG or PNG.
func (a *Album) Thumbnail(f *catalog.File) (int, error) {
	if number, known := a.thumbnails[f.Data.Hash]; known {
		return number, nil
	}
	if isImage, err := a.startsLikeImage(f.Data.Hash); err != nil || !isImage {
		return 0, err
	}
	if a.budget <= 0 {
		a.Skipped++
		return 0, nil
	}
	defer a.objects.Close()
	content, err := a.objects.Open(f.Data)
	if err != nil {
		return 0, err
	}
	a.thumbnails[f.Data.Hash] = 0
	if small, isPhoto := thumbnail(content); small != nil {
		size, err := a.keep(small, isPhoto)
		if err != nil {
			return 0, err
		}
		a.thumbnails[f.Data.Hash], a.budget = a.count, a.budget-size
	}
	return a.thumbnails[f.Data.Hash], nil
}

// startsLikeImage spares other files the reading of their whole data fork.
func (a *Album) startsLikeImage(hash catalog.Hash) (bool, error) {
	content, err := a.objects.Archive.OpenObject(hash)
	if err != nil {
		return false, err
	}
	head, err := io.ReadAll(io.LimitReader(content, 4))
	return string(head) == "GIF8" || string(head) == "\x89PNG" || bytes.HasPrefix(head, []byte("\xFF\xD8\xFF")), errors.Join(err, content.Close())
}

func (a *Album) keep(picture image.Image, isPhoto bool) (size int, err error) {
	var encoded bytes.Buffer
	mediaType := "image/png"
	if isPhoto {
		mediaType, err = "image/jpeg", jpeg.Encode(&encoded, picture, nil)
	} else {
		err = a.encoder.Encode(&encoded, picture)
	}
	if err != nil {
		return 0, err
	}
	url := "data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(encoded.Bytes())
	a.count++
	return len(url), a.add(url)
}

// oneBuffer saves the encoder from making a compressor for each picture.
type oneBuffer struct{ buffer *png.EncoderBuffer }

func (p *oneBuffer) Get() *png.EncoderBuffer       { return p.buffer }
func (p *oneBuffer) Put(buffer *png.EncoderBuffer) { p.buffer = buffer }

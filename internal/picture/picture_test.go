package picture

import (
	"bytes"
	"errors"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

func TestImagesAreCheckedByContent(t *testing.T) {
	asJPEG := func(w io.Writer, m image.Image) error { return jpeg.Encode(w, m, nil) }
	asGIF := func(w io.Writer, m image.Image) error { return gif.Encode(w, m, nil) }
	file := func(encode func(io.Writer, image.Image) error, width, height int) []byte {
		var encoded bytes.Buffer
		testenv.Check(t, encode(&encoded, image.NewGray(image.Rect(0, 0, width, height))))
		return encoded.Bytes()
	}
	square := file(png.Encode, 80, 80)
	tests := []struct {
		name        string
		kind        Kind
		contentType string
		data        []byte
		want        gen.ReasonEnum
	}{
		{"a PNG of the exact size", Service, "image/png", square, ""},
		{"a JPEG with an old content type", Service, "image/pjpeg", file(asJPEG, 80, 80), ""},
		{"a GIF below the limit", Organization, "image/gif", file(asGIF, 1, 154), ""},
		{"one side too short", Service, "image/png", file(png.Encode, 80, 79), gen.ReasonEnumImageSizeTooSmall},
		{"one side too long", Organization, "image/png", file(png.Encode, 155, 10), gen.ReasonEnumImageSizeTooBig},
		{"a small picture in a huge file", Service, "image/png", append(bytes.Clone(square), make([]byte, maxBytes)...), gen.ReasonEnumImageSizeTooBig},
		{"another content type", Service, "text/html", square, gen.ReasonEnumImageType},
		{"no picture", Service, "image/png", []byte("<svg/>"), gen.ReasonEnumImageType},
		{"a file that is cut off", Service, "image/png", square[:len(square)-20], gen.ReasonEnumImageType},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			var got gen.ReasonEnum
			err := tt.kind.check(tt.contentType, tt.data)
			if invalid, ok := errors.AsType[*gen.ValidationException](err); ok {
				got = invalid.Reason
			} else {
				testenv.Check(t, err)
			}
			testenv.Equal(t, "the reason", got, tt.want)
		})
	}
}

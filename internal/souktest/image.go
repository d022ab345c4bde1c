package souktest

import (
	"bytes"
	"image"
	"image/png"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

// Logo returns an organization's image: a PNG of the given size.
func Logo(t testing.TB, width, height int) *gen.VOImageResource {
	t.Helper()
	var encoded bytes.Buffer
	testenv.Check(t, png.Encode(&encoded, image.NewGray(image.Rect(0, 0, width, height))))
	return &gen.VOImageResource{Buffer: encoded.Bytes(), ContentType: "image/png", ImageType: gen.ImageTypeOrganizationImage}
}

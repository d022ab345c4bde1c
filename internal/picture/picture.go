// Package picture checks the images that users upload.
package picture

import (
	"bytes"
	"fmt"
	"image"
	_ "image/gif" // The three formats that are accepted.
	_ "image/jpeg"
	_ "image/png"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
)

// maxBytes is far above what the largest permitted picture needs.
const maxBytes = 1 << 20

// Kind is what an image stands for, and the pixels that its sides may have.
type Kind struct {
	imageType   gen.ImageType
	least, most int
}

// The kinds of image.
var (
	Organization = Kind{gen.ImageTypeOrganizationImage, 1, 154}
	Service      = Kind{gen.ImageTypeServiceImage, 80, 80}
)

var contentTypes = []string{"image/jpeg", "image/jpg", "image/pjpeg", "image/png", "image/x-png", "image/gif"}

// Save checks an image and makes it an object's. Nil keeps the stored image,
// and one without bytes removes it.
func (k Kind) Save(tx *store.Tx, ownerKey int64, sent *gen.VOImageResource) error {
	switch {
	case sent == nil:
		return nil
	case len(sent.Buffer) == 0:
		return tx.SaveImage(ownerKey, nil)
	case sent.ImageType != k.imageType && sent.ImageType != "":
		return fault.System("the image has the type %s, but must have %s", sent.ImageType, k.imageType)
	}
	contentType := strings.ToLower(strings.TrimSpace(sent.ContentType))
	if err := k.check(contentType, sent.Buffer); err != nil {
		return err
	}
	return tx.SaveImage(ownerKey, &store.Image{ContentType: contentType, Data: sent.Buffer})
}

// Load returns an object's image, or nil.
func (k Kind) Load(tx *store.Tx, ownerKey int64) (*gen.VOImageResource, error) {
	stored, err := tx.Image(ownerKey)
	if stored == nil {
		return nil, err
	}
	return &gen.VOImageResource{Buffer: stored.Data, ContentType: stored.ContentType, ImageType: k.imageType}, nil
}

func (k Kind) check(contentType string, data []byte) error {
	if !slices.Contains(contentTypes, contentType) {
		return fault.Invalid(gen.ReasonEnumImageType, "image", fmt.Sprintf("has the content type %q, but must be JPEG, PNG or GIF", contentType))
	}
	unreadable := func(cause error) error {
		return fault.Invalid(gen.ReasonEnumImageType, "image", "cannot be read as JPEG, PNG or GIF: "+cause.Error())
	}
	// The header comes first, so that a small file cannot unpack to a huge picture.
	size, _, err := image.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return unreadable(err)
	}
	wrongSize := func(reason gen.ReasonEnum, bound string, side int) error {
		problem := fmt.Sprintf("has %d x %d pixels, but must have %s %d x %[4]d", size.Width, size.Height, bound, side)
		return fault.Invalid(reason, "image", problem, strconv.Itoa(side), strconv.Itoa(side))
	}
	switch {
	case min(size.Width, size.Height) < k.least:
		return wrongSize(gen.ReasonEnumImageSizeTooSmall, "at least", k.least)
	case max(size.Width, size.Height) > k.most:
		return wrongSize(gen.ReasonEnumImageSizeTooBig, "at most", k.most)
	case len(data) > maxBytes:
		side := strconv.Itoa(k.most)
		return fault.Invalid(gen.ReasonEnumImageSizeTooBig, "image", fmt.Sprintf("is larger than %d bytes", maxBytes), side, side)
	}
	if _, _, err := image.Decode(bytes.NewReader(data)); err != nil {
		return unreadable(err)
	}
	return nil
}

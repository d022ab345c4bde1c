package store

// Image is the picture of an organization or a service.
type Image struct {
	ContentType string `db:"content_type"`
	Data        []byte `db:"data"`
}

// Image returns an object's image, or nil.
func (tx *Tx) Image(ownerKey int64) (*Image, error) {
	images, err := all[*Image](tx, `SELECT content_type, data FROM images WHERE owner_key = $1`, ownerKey)
	if len(images) == 0 {
		return nil, err
	}
	return images[0], err
}

// HasImage reports whether an object has an image.
func (tx *Tx) HasImage(ownerKey int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM images WHERE owner_key = $1`, ownerKey)
}

// SaveImage replaces an object's image. Nil removes it.
func (tx *Tx) SaveImage(ownerKey int64, image *Image) error {
	if err := tx.exec(`DELETE FROM images WHERE owner_key = $1`, ownerKey); err != nil || image == nil {
		return err
	}
	return tx.exec(`INSERT INTO images (owner_key, content_type, data) VALUES ($1, $2, $3)`, ownerKey, image.ContentType, image.Data)
}

package xmlwire

import (
	"io"

	"github.com/beevik/etree"
)

// ParseTree builds the tree of a UTF-8 document that passes Check.
func ParseTree(doc []byte) (*etree.Document, error) {
	if err := Check(doc); err != nil {
		return nil, err
	}
	tree := etree.NewDocument()
	// The declaration may still name the encoding that ToUTF8 converted from.
	tree.ReadSettings.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	if err := tree.ReadFromBytes(doc); err != nil {
		return nil, err
	}
	return tree, nil
}

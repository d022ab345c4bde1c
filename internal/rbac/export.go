package rbac

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"github.com/souk-project/souk/internal/xacml"
)

// File is an XACML document.
type File struct {
	Name    string
	Content []byte
}

// XACML returns what the model compiles to: the root, and then the policies
// that it refers to. The files' names are safe on any file system.
func (m *Model) XACML() ([]File, error) {
	// IDs of their own let another model import the files.
	digest := sha256.New()
	for _, entry := range sortEntries(slices.Collect(maps.Values(m.entries))) {
		fmt.Fprintln(digest, Marshal(entry))
	}
	c := m.newCompiler(fmt.Sprintf("%s%x:", idPrefix, digest.Sum(nil)[:4]))
	root := c.root()
	nodes := append([]xacml.Node{root}, c.referenced()...)
	files := make([]File, len(nodes))
	for i, node := range nodes {
		content, err := xacml.MarshalPolicy(node)
		if err != nil {
			return nil, err
		}
		files[i] = File{Name: fmt.Sprintf("referenced-%d.xml", i), Content: content}
	}
	files[0].Name = "root.xml"
	return files, nil
}

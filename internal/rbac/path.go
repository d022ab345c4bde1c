package rbac

import "strings"

// The roots of the two trees of paths.
const (
	rootResource = "/"
	rootContext  = ""
)

// within reports whether a path is top or lies below it. It serves resources and contexts.
func within(top, path string) bool {
	rest, starts := strings.CutPrefix(path, top)
	return starts && (rest == "" || rest[0] == '/' || top == rootResource || top == rootContext)
}

// parentOf returns root for a path at the top.
func parentOf(path, root string) string {
	if slash := strings.LastIndexByte(path, '/'); slash > 0 {
		return path[:slash]
	}
	return root
}

// lineage lists a path and those above it, nearest first.
func lineage(path, root string) []string {
	paths := make([]string, 0, strings.Count(path, "/")+2)
	for ; path != root; path = parentOf(path, root) {
		paths = append(paths, path)
	}
	return append(paths, root)
}

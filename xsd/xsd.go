// Package xsd embeds the schemas of the files that Souk imports and exports.
package xsd

import "embed"

// Files holds one schema per file format.
//
//go:embed *.xsd
var Files embed.FS

// Package wsdl embeds the contracts of Souk's web services. They are the
// source of package gen.
//
// Attributes in the namespace urn:souk:binding say what XML Schema cannot.
// Clients may ignore them, and a running server leaves them out:
//
//	initial="V"         the value of a field that a message leaves out
//	null="distinct"     a missing value and an empty one mean different things
//	optional="true"     an argument that callers may leave out
//	since="v1.9"        the API version that introduced the item
//	before="V"          what older versions get in place of an enumeration value
//	wire="unqualified"  sent without a namespace, whatever the schema says
package wsdl

import "embed"

//go:generate go run ../cmd/soukgen --wsdl . --out ../gen

// Files holds one WSDL per service, named after it, and the schemas they share.
//
//go:embed *.wsdl *.xsd
var Files embed.FS

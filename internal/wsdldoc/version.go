package wsdldoc

import (
	"fmt"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/xmlwire"
)

// restrict labels a WSDL with an older version, and removes what only served
// the operations and faults that load has dropped from its portType.
func restrict(root *etree.Element, version xmlwire.Version) error {
	if version == "" {
		return nil
	}
	if root.FindElement("portType/operation") == nil {
		return fmt.Errorf("%s is not a part of %s", root.SelectAttrValue("name", ""), version)
	}
	root.SelectElement("documentation").SetText(string(version))
	keepIf := func(path string, user func(node *etree.Element, name string) string) {
		for _, node := range root.FindElements(path) {
			if root.FindElement(user(node, node.SelectAttrValue("name", ""))) == nil {
				node.Parent().RemoveChild(node)
			}
		}
	}
	keepIf("binding/operation", func(_ *etree.Element, name string) string { return "portType/operation[@name='" + name + "']" })
	keepIf("binding/operation/fault", func(node *etree.Element, name string) string {
		return "portType/operation[@name='" + node.Parent().SelectAttrValue("name", "") + "']/fault[@name='" + name + "']"
	})
	keepIf("message", func(_ *etree.Element, name string) string { return "portType/operation/*[@message='tns:" + name + "']" })
	keepIf("types/schema/element", func(_ *etree.Element, name string) string { return "message/part[@element='tns:" + name + "']" })
	return nil
}

package bindgen

import "github.com/souk-project/souk/internal/xmlwire"

// readFaults takes each global element of a shared schema for a fault.
func (p *parser) readFaults(schema declaration) {
	for _, node := range schema.SelectElements("element") {
		d := schema.at(node)
		p.faults = append(p.faults, &fault{name: d.attr("name"), doc: p.documented(d), bean: p.namedStruct(d, d.reference("type"))})
	}
}

func (p *parser) readService(doc declaration) {
	node := doc.SelectElement("portType")
	if node == nil {
		p.failf(doc, "has no portType")
		return
	}
	portType := doc.at(node)
	s := &service{name: portType.attr("name"), namespace: doc.namespace(), doc: p.documented(portType), file: doc.file}
	for _, node := range portType.SelectElements("operation") {
		s.operations = append(s.operations, p.readOperation(s, doc.at(node)))
	}
	p.services = append(p.services, s)
}

func (p *parser) readOperation(s *service, d declaration) *operation {
	op := &operation{name: d.attr("name"), goName: exported(d.attr("name")), doc: p.documented(d)}
	op.since, op.faultsSince = d.attr("mark:since"), map[string]string{}
	for _, node := range d.ChildElements() {
		switch child := d.at(node); node.Tag {
		case "input":
			op.action = child.attr("wsam:Action")
		case "output":
			op.responseAction = child.attr("wsam:Action")
		case "fault":
			op.faults = append(op.faults, child.attr("name"))
			if since := child.attr("mark:since"); since != "" {
				op.faultsSince[child.attr("name")] = since
			}
		}
	}
	stem := unexported(s.name) + op.goName
	op.request, op.response = p.readMessage(d, op.name, stem+"Request"), p.readMessage(d, op.name+"Response", stem+"Response")
	if len(op.response.fields) > 1 {
		p.failf(d, "has more than one result")
	}
	for _, argument := range op.request.fields {
		node := d.schema.FindElement("element[@name='" + op.name + "']//element[@name='" + argument.name + "']")
		argument.required = !argument.list && !xmlwire.IsTrue(d.at(node).attr("mark:optional"))
	}
	return op
}

func (p *parser) readMessage(op declaration, element, goName string) *structure {
	message := &structure{goName: goName, message: true}
	if node := op.schema.FindElement("element[@name='" + element + "']/complexType"); node != nil {
		p.readStruct(op.at(node), message)
	} else {
		p.failf(op, "the element %s is not declared", element)
	}
	return message
}

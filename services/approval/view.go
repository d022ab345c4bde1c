package approval

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/xmlwire"
)

// ShowDefinition turns a definition into the contract's object.
func ShowDefinition(d *store.TriggerDefinition) *gen.VOTriggerDefinition {
	return &gen.VOTriggerDefinition{
		Key: d.Key, Version: d.Version, Name: d.Name, Type: d.Type, Target: d.Target, TargetType: d.TargetType, SuspendProcess: d.Suspends,
	}
}

// ShowProcess turns a process into the contract's object. The requester may be nil.
func ShowProcess(p *store.TriggerProcess, d *store.TriggerDefinition, requester *gen.VOUser, locale string) *gen.VOTriggerProcess {
	return &gen.VOTriggerProcess{
		Key: p.Key, Version: p.Version, Status: p.Status, ActivationDate: int64(p.CreatedAt), Reason: p.Reason.In(locale),
		TargetNames: p.TargetNames, Parameter: p.Parameter, TriggerDefinition: ShowDefinition(d), User: requester,
	}
}

// ServiceDocument returns a service as the XML document that an action's
// parameter holds, or "" for nil.
func ServiceDocument(service *gen.VOService) string {
	if service == nil {
		return ""
	}
	var w xmlwire.Writer
	w.Raw(`<?xml version="1.0" encoding="UTF-8" standalone="yes"?>`)
	soap.WriteElement(&w, soap.OSCMNamespace, "voService", service)
	return string(w.Buf)
}

// ReadServiceDocument is the reverse of ServiceDocument. The root may have any name.
func ReadServiceDocument(document string) (*gen.VOService, error) {
	service, r := new(gen.VOService), xmlwire.NewReader([]byte(document))
	if r.Next() {
		service.DecodeXML(r)
	}
	return service, r.Finish()
}

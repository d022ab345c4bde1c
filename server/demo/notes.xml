<?xml version="1.0" encoding="UTF-8"?>
<tns:TechnicalServices xmlns:tns="oscm.serviceprovisioning/1.9/TechnicalService.xsd">
  <tns:TechnicalService id="Notes" accessType="LOGIN" baseUrl="{server}/demo" loginPath="/login"
      provisioningUrl="{server}/demo/ProvisioningService?wsdl">
    <LocalizedDescription locale="en">Shared notebooks for teams.</LocalizedDescription>
    <LocalizedLicense locale="en">This is a sample. It comes with no promises.</LocalizedLicense>
    <LocalizedTag locale="en">notes</LocalizedTag>
    <LocalizedTag locale="en">collaboration</LocalizedTag>
    <ParameterDefinition id="STORAGE_GB" valueType="INTEGER" default="10" minValue="1" maxValue="1000">
      <LocalizedDescription locale="en">Storage in gigabytes</LocalizedDescription>
    </ParameterDefinition>
    <Event id="PDF_EXPORT">
      <LocalizedDescription locale="en">Export of a notebook as PDF</LocalizedDescription>
    </Event>
  </tns:TechnicalService>
</tns:TechnicalServices>

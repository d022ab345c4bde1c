<?xml version="1.0" encoding="UTF-8"?>
<tns:TechnicalServices xmlns:tns="oscm.serviceprovisioning/1.9/TechnicalService.xsd">
  <!-- An application with one of everything. -->
  <tns:TechnicalService id="archive" build="2.1" accessType="LOGIN"
      baseUrl="https://archive.example/" loginPath="enter"
      provisioningType="ASYNCHRONOUS" provisioningUrl="/provisioning?wsdl" provisioningVersion="1.8"
      provisioningUsername="souk" provisioningPassword="a&amp;b &lt;c&gt;" provisioningTimeout="90000"
      onlyOneSubscriptionPerUser="true" allowingOnBehalfActing="1">
    <AccessInfo>Use the link in your mail.</AccessInfo>
    <LocalizedDescription locale="en">
      Keeps documents
      for years.
    </LocalizedDescription>
    <LocalizedDescription locale="de">Für große Bestände</LocalizedDescription>
    <LocalizedLicense locale="en"><![CDATA[<b>Terms</b>]]></LocalizedLicense>
    <LocalizedTag locale="en">Storage</LocalizedTag>
    <LocalizedTag locale="de">Behörde</LocalizedTag>
    <ParameterDefinition id="SHELVES" valueType="INTEGER" default="5" minValue="1" maxValue="50" mandatory="true">
      <LocalizedDescription>Number of shelves</LocalizedDescription>
    </ParameterDefinition>
    <ParameterDefinition id="REGION" valueType="ENUMERATION" default="north" modificationType="ONE_TIME">
      <Options>
        <Option id="north"><LocalizedOption>North</LocalizedOption><LocalizedOption locale="de">Nord</LocalizedOption></Option>
        <Option id="south"><LocalizedOption>South</LocalizedOption></Option>
      </Options>
      <LocalizedDescription>Where the data is kept</LocalizedDescription>
    </ParameterDefinition>
    <ParameterDefinition id="MASTER_KEY" valueType="PWD" configurable="false" default="open sesame">
      <LocalizedDescription>Key of the vault</LocalizedDescription>
    </ParameterDefinition>
    <Event id="SCAN"><LocalizedDescription>A page is scanned</LocalizedDescription></Event>
    <Role id="CLERK">
      <LocalizedName>Clerk</LocalizedName>
      <LocalizedDescription>Files documents</LocalizedDescription>
    </Role>
    <Operation id="RESTORE" actionURL="https://archive.example/operations?wsdl">
      <LocalizedName>Restore</LocalizedName>
      <LocalizedDescription>Brings back a backup</LocalizedDescription>
      <OperationParameter id="BACKUP" type="REQUEST_SELECT" mandatory="true"><LocalizedName>Backup</LocalizedName></OperationParameter>
    </Operation>
  </tns:TechnicalService>
  <tns:TechnicalService id="link" accessType="EXTERNAL" baseUrl="http://intranet"/>
</tns:TechnicalServices>

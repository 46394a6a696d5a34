<?xml version="1.0" encoding="UTF-8"?>
<!-- Illustrative and model-written: the element names are ESMA's, and the figures are invented. -->
<Document xmlns="urn:esma:xsd:DRAFT1auth.098.001.04">
  <ScrtstnNonAsstBckdComrclPprSgnfcntEvtInvstrRpt>
    <NewCrrctn>
      <ScrtstnIdr>ILLUSTRATIVE00000000N202401</ScrtstnIdr>
      <CutOffDt>2026-06-30</CutOffDt>
      <Scrtstn>
        <InvstrRpt>
          <PmtAndColltn>
            <ScrtstnXcssSprd><Amt Ccy="EUR">1250000.50</Amt><Sgn>true</Sgn></ScrtstnXcssSprd>
          </PmtAndColltn>
          <TstEvtTrggr>
            <Id><OrgnlIdr>ARREARS</OrgnlIdr><NewIdr>T1</NewIdr></Id>
            <TstEvtTrggrData>
              <Desc>Arrears ratio</Desc>
              <ThrshldLvl><Val>4</Val></ThrshldLvl>
              <CurVal><Val><Pctg>2.75</Pctg></Val></CurVal>
              <Sts>false</Sts>
              <BrchCnsqnc>CHPP</BrchCnsqnc>
            </TstEvtTrggrData>
          </TstEvtTrggr>
          <TstEvtTrggr>
            <Id><OrgnlIdr>SERVICER</OrgnlIdr><NewIdr>SERVICER</NewIdr></Id>
            <TstEvtTrggrData>
              <Desc>Servicer default</Desc>
              <ThrshldLvl><NoDataOptn><NoData>ND5</NoData></NoDataOptn></ThrshldLvl>
              <CurVal><NoDataOptn><NoData>ND5</NoData></NoDataOptn></CurVal>
              <Sts>false</Sts>
            </TstEvtTrggrData>
          </TstEvtTrggr>
        </InvstrRpt>
      </Scrtstn>
    </NewCrrctn>
  </ScrtstnNonAsstBckdComrclPprSgnfcntEvtInvstrRpt>
</Document>

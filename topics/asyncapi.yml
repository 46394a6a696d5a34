# Made by `./run contract`.
asyncapi: 3.0.0
info:
  title: Trapline
  version: 0.3.0
  description: Read outputs with isolation.level=read_committed. Examples are illustrative.
defaultContentType: application/json
servers:
  local:
    host: localhost:9092
    protocol: kafka
channels:
  events:
    address: '{prefix}.events'
    description: 'Input of any type, kept for good. Key: deal_id or portfolio_id.'
    parameters:
      prefix:
        default: trapline
    messages:
      deal:
        $ref: '#/components/messages/deal'
      pool:
        $ref: '#/components/messages/pool'
      excess_spread:
        $ref: '#/components/messages/excess_spread'
      position:
        $ref: '#/components/messages/position'
      collateral:
        $ref: '#/components/messages/collateral'
      aqr_finding:
        $ref: '#/components/messages/aqr_finding'
      measure:
        $ref: '#/components/messages/measure'
      trigger:
        $ref: '#/components/messages/trigger'
      trapping_step:
        $ref: '#/components/messages/trapping_step'
      declaration:
        $ref: '#/components/messages/declaration'
  positions:
    address: '{prefix}.positions'
    description: 'Positions; forwarded to events. Key: any.'
    parameters:
      prefix:
        default: trapline
    messages:
      position:
        $ref: '#/components/messages/position'
  excess-spread:
    address: '{prefix}.excess-spread'
    description: 'Monthly excess spread; forwarded to events. Key: any.'
    parameters:
      prefix:
        default: trapline
    messages:
      excess_spread:
        $ref: '#/components/messages/excess_spread'
  capital-events:
    address: '{prefix}.capital-events'
    description: 'Capital events, each exactly once. Key: deal_id.'
    parameters:
      prefix:
        default: trapline
    messages:
      capital_event:
        $ref: '#/components/messages/capital_event'
  trigger-events:
    address: '{prefix}.trigger-events'
    description: 'Trigger events, each exactly once. Key: deal_id.'
    parameters:
      prefix:
        default: trapline
    messages:
      trigger_event:
        $ref: '#/components/messages/trigger_event'
  deal-status:
    address: '{prefix}.deal-status'
    description: 'The latest status; a tombstone once deleted. Key: deal_id.'
    parameters:
      prefix:
        default: trapline
    messages:
      deal_status:
        $ref: '#/components/messages/deal_status'
  join-ups:
    address: '{prefix}.join-ups'
    description: 'The latest join-up; a tombstone once deleted. Key: portfolio_id.'
    parameters:
      prefix:
        default: trapline
    messages:
      join_up:
        $ref: '#/components/messages/join_up'
  dead-letters:
    address: '{prefix}.dead-letters'
    description: 'Refused records, as they came. Key: the original.'
    parameters:
      prefix:
        default: trapline
    messages:
      dead_letter:
        $ref: '#/components/messages/dead_letter'
operations:
  events:
    action: receive
    channel:
      $ref: '#/channels/events'
  positions:
    action: receive
    channel:
      $ref: '#/channels/positions'
  excess-spread:
    action: receive
    channel:
      $ref: '#/channels/excess-spread'
  capital-events:
    action: send
    channel:
      $ref: '#/channels/capital-events'
  trigger-events:
    action: send
    channel:
      $ref: '#/channels/trigger-events'
  deal-status:
    action: send
    channel:
      $ref: '#/channels/deal-status'
  join-ups:
    action: send
    channel:
      $ref: '#/channels/join-ups'
  dead-letters:
    action: send
    channel:
      $ref: '#/channels/dead-letters'
components:
  messages:
    trigger:
      payload:
        $ref: ./schemas/trigger.json
      examples:
      - payload:
          type: trigger
          deal_id: DEMO-HOME-EQUITY
          trigger_id: delinquency
          measure: delinquency_pct
          direction: above
          threshold: '4'
          months: 3
          consequence: trapping
          x_source: illustrative
    deal:
      payload:
        $ref: ./schemas/deal.json
      examples:
      - payload:
          type: deal
          deal_id: DEMO-SINKING
          name: 'Illustrative: sinks to its trigger'
          currency: EUR
          approach: standardised
          rule_set: crr-2013
          risk_transfer: true
          retail: true
          uncommitted: true
          trigger_kind: excess_spread
          trigger_pct: '0'
          trapping_point_pct: '4.5'
          x_source: illustrative
    trapping_step:
      payload:
        $ref: ./schemas/trapping_step.json
      examples:
      - payload:
          type: trapping_step
          deal_id: DEMO-SINKING
          step_id: '3'
          below_pct: '2'
          funding_pct: '4'
          x_source: illustrative
    aqr_finding:
      payload:
        $ref: ./schemas/aqr_finding.json
      examples:
      - payload:
          type: aqr_finding
          portfolio_id: DEMO-MORTGAGES
          segment: retail_mortgage
          buckets:
          - bucket: performing
            ead: '2400000000'
            pi_pct: '1.5'
            lgi_pct: '22'
            adjusted_pi_pct: '2.1'
            adjusted_lgi_pct: '26'
            reclassified_ead: '12000000'
            x_source: illustrative
          - bucket: watch
            ead: '500000000'
            pi_pct: '8'
            lgi_pct: '28'
            adjusted_pi_pct: '11'
            adjusted_lgi_pct: '32'
            reclassified_ead: '20000000'
            x_source: illustrative
          - bucket: arrears
            ead: '100000000'
            pi_pct: '30'
            lgi_pct: '35'
            adjusted_pi_pct: '38'
            adjusted_lgi_pct: '38'
            reclassified_ead: '18000000'
            x_source: illustrative
          materiality_threshold_pct: '10'
          projections:
          - scenario: baseline
            year: 2019
            pd_pit_pct: '2.4'
            lgd_pit_pct: '23'
            lgd_old_pct: '27'
            x_source: illustrative
          - scenario: baseline
            year: 2020
            pd_pit_pct: '2.2'
            lgd_pit_pct: '23'
            lgd_old_pct: '27'
            x_source: illustrative
          - scenario: adverse
            year: 2019
            pd_pit_pct: '3.3'
            lgd_pit_pct: '26'
            lgd_old_pct: '30'
            x_source: illustrative
          - scenario: adverse
            year: 2020
            pd_pit_pct: '4.9'
            lgd_pit_pct: '29'
            lgd_old_pct: '33'
            x_source: illustrative
          non_performing_ead: '90000000'
          provisions: '36000000'
          provision_adjustment: '14000000'
          ibnr_provisions: '9000000'
          x_source: illustrative
    pool:
      payload:
        $ref: ./schemas/pool.json
      examples:
      - payload:
          type: pool
          deal_id: DEMO-HOME-EQUITY
          as_of: '2018-09-30'
          investors_interest: '600000000'
          originators_interest: '60000000'
          average_risk_weight_pct: '40'
          undrawn_exposure: '132000000'
          effective_number: '20000'
          k_sa_pct: '4'
          k_irb_pct: '4'
          lgd_pct: '30'
          x_source: illustrative
    position:
      payload:
        $ref: ./schemas/position.json
      examples:
      - payload:
          type: position
          deal_id: DEMO-HOME-EQUITY
          as_of: '2018-09-21'
          position_id: CLASS-C
          amount: '15000000'
          rating_sp: BBB-
          rating_moodys: Baa3
          attachment_pct: '4'
          detachment_pct: '8'
          maturity_years: '4'
          x_source: illustrative
    excess_spread:
      payload:
        $ref: ./schemas/excess_spread.json
      examples:
      - payload:
          type: excess_spread
          deal_id: DEMO-SINKING
          month: 2018-09
          excess_spread_pct: '-0.9'
          x_source: illustrative
    collateral:
      payload:
        $ref: ./schemas/collateral.json
      examples:
      - payload:
          type: collateral
          deal_id: DEMO-HOME-EQUITY
          as_of: '2018-09-28'
          collateral_id: GOVERNMENT-BOND
          position_id: CLASS-C
          kind: debt
          market_value: '5000000'
          issuer: central_government
          cqs: 1
          x_source: illustrative
    measure:
      payload:
        $ref: ./schemas/measure.json
      examples:
      - payload:
          type: measure
          deal_id: DEMO-SINKING
          name: yield_pct
          month: 2018-09
          value: '15.6'
          x_source: illustrative
    declaration:
      payload:
        $ref: ./schemas/declaration.json
      examples:
      - payload:
          type: declaration
          deal_id: DEMO-CARDS-STS
          name: servicer_default
          month: 2018-09
          occurred: false
          consequence: notice
          x_source: illustrative
    capital_event:
      payload:
        $ref: ./schemas/capital_event.json
      examples:
      - payload:
          event_id: 0f8bff7e69692f841f5e538d0d283588
          deal_id: DEMO-HOME-EQUITY
          sequence: 7
          reason: rwa_changed
          month: 2018-08
          level_before: A
          level_after: A
          conversion_factor_before_pct: '5'
          conversion_factor_after_pct: '5'
          trigger_breached: false
          rwa_before: '50304000.00'
          rwa_after: '55920000.00'
          rwa_change: '5616000.00'
          capital_change: '449280.00'
          currency: EUR
          rule_set: crr-2013
          methods:
          - RBM
          cause:
            type: pool
            deal_id: DEMO-HOME-EQUITY
          as_of: '2018-09-30'
      headers:
        type: object
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: trapline.capital_event.v1
          ce_source:
            type: string
            description: /trapline/PREFIX
          ce_id:
            type: string
            description: Unique. For a ledger event, its event_id.
          content-type:
            type: string
        required:
        - ce_specversion
        - ce_type
        - ce_source
        - ce_id
        - content-type
    trigger_event:
      payload:
        $ref: ./schemas/trigger_event.json
      examples:
      - payload:
          event_id: 8b4ea44f57e5f7003184e2e8c8f0b5ce
          deal_id: ADVANTA
          sequence: 4
          reason: state_changed
          as_of: '2009-06-30'
          trigger_id: excess_spread
          state_before: ok
          state_after: failing
          trigger:
            trigger_id: excess_spread
            measure: excess_spread_pct
            threshold_measure: null
            direction: below
            inclusive: true
            test: average
            months: 3
            consequence: early_amortisation
            month: 2009-06
            in_force: true
            state: failing
            value: '-17'
            threshold: '0'
            headroom: '-17'
            cushion_pct: '-377.777778'
            first_failed_month: 2009-06
            fails_next_month: true
            awaits: []
          early_amortisation_month_before: 2009-05
          early_amortisation_month: 2009-05
          required_reserve_before_pct: null
          required_reserve_pct: null
          cause:
            type: excess_spread
            deal_id: ADVANTA
            month: 2009-06
      headers:
        type: object
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: trapline.trigger_event.v1
          ce_source:
            type: string
            description: /trapline/PREFIX
          ce_id:
            type: string
            description: Unique. For a ledger event, its event_id.
          content-type:
            type: string
        required:
        - ce_specversion
        - ce_type
        - ce_source
        - ce_id
        - content-type
    deal_status:
      payload:
        $ref: ./schemas/deal_status.json
      examples:
      - payload:
          deal_id: DEMO-HOME-EQUITY
          name: 'Illustrative: IRB with collateral'
          currency: EUR
          rule_set: crr-2013
          methods:
          - RBM
          status: complete
          missing: []
          warnings: []
          month: 2018-09
          average_pct: '5.266667'
          provisional: false
          trend_pct: '-0.133333'
          trigger_pct: '0'
          trapping_point_pct: '4.5'
          level: A
          conversion_factor_pct: '5'
          trigger_breached: false
          headroom_to_trigger_pct: '5.266667'
          next_level: B
          next_month_for_next_level_pct: '3'
          next_month_for_trigger_pct: '-10.5'
          rwa_at_next_level: '84720000.00'
          next_level_cost: '28800000.00'
          rwa:
            positions: '12720000.00'
            originators_interest: '28800000.00'
            add_on_before_cap: '14400000.00'
            add_on: '14400000.00'
            total: '55920000.00'
          cap_relief: '0.00'
          capital: '4473600.00'
          deductions: '0.00'
          sequence: 7
          as_of: '2018-09-30'
          excess_spread_pct: '5.1'
          triggers:
          - trigger_id: delinquency
            measure: delinquency_pct
            threshold_measure: null
            direction: above
            inclusive: false
            test: average
            months: 3
            consequence: trapping
            month: 2018-09
            in_force: true
            state: ok
            value: '2.7'
            threshold: '4'
            headroom: '1.3'
            cushion_pct: '32.5'
            first_failed_month: null
            fails_next_month: false
            awaits: []
          - trigger_id: excess_spread
            measure: excess_spread_pct
            threshold_measure: null
            direction: below
            inclusive: true
            test: average
            months: 3
            consequence: early_amortisation
            month: 2018-09
            in_force: true
            state: ok
            value: '5.266667'
            threshold: '0'
            headroom: '5.266667'
            cushion_pct: '117.037037'
            first_failed_month: null
            fails_next_month: false
            awaits: []
          nearest_trigger: delinquency
          early_amortisation_month: null
          trips_next_month: false
          required_reserve_pct: '0'
          required_reserve: '0.00'
          trigger_sequence: 5
          assumed:
          - currency
          - elect_discount
          - gain_on_sale
          - maturity_date
          - resecuritisation
          - risk_transfer
          - transaction
          - trapping_point_pct
          - trigger_kind
          risk_transfer: true
          rwa_if_unsecuritised: '316800000.00'
          transfer_loss_cost: '260880000.00'
          standardised_rwa: null
          output_floor_pct: null
          state: ok
          trapping: false
          unjudged_months: []
          declarations: []
          period_months: 1
          repaid_month: null
          stale: null
          phase_in_year: null
          transfer_loss_deduction_released: '0.00'
          trust_id: null
          investors_interest: '600000000.00'
          unshared_originators_interest: null
      headers:
        type: object
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: trapline.deal_status.v1
          ce_source:
            type: string
            description: /trapline/PREFIX
          ce_id:
            type: string
            description: Unique. For a ledger event, its event_id.
          content-type:
            type: string
        required:
        - ce_specversion
        - ce_type
        - ce_source
        - ce_id
        - content-type
    join_up:
      payload:
        $ref: ./schemas/join_up.json
      examples:
      - payload:
          portfolio_id: DEMO-MORTGAGES
          segment: retail_mortgage
          treatment: full
          rule: 'ECB stress test manual 2014, 2.1.3: expected loss deviates by 43.427872
            %, above the threshold of 10 %'
          el_deviation_pct: '43.427872'
          pd_pit_pct: '3.142042'
          lgd_pit_pct: '25.639723'
          lgd_old_pct: '30.098805'
          opening_provisions: '50000000.00'
          aqr:
            pi_pct: '3.533333'
            lgi_pct: '27.943396'
            expected_loss: '29620000.00'
            adjusted_pi_pct: '4.546034'
            adjusted_lgi_pct: '31.150476'
            adjusted_expected_loss: '42483335.59'
            new_information:
              pi_pct: '1.246667'
              lgi_pct: '3.537775'
              expected_loss: '15524000.00'
            portfolio_improvement:
              pi_pct: '-0.233966'
              lgi_pct: '-0.330696'
              expected_loss: '-2660664.41'
          years:
          - scenario: baseline
            year: 2019
            pd:
              bank_pct: '2.4'
              joined_up_pct: '3.142042'
              rule: '2.1.4: moved with the AQR parameter, by probit scaling (assumed)'
            lgd_new:
              bank_pct: '23'
              joined_up_pct: '25.639723'
              rule: '2.1.4: moved with the AQR parameter, by proportional scaling
                (assumed)'
            lgd_old:
              bank_pct: '27'
              joined_up_pct: '30.098805'
              rule: '2.1.4: moved with the AQR parameter, by proportional scaling
                (assumed)'
            flows_before:
              new_defaults: '16560000.00'
              old_defaults: '0.00'
              ibnr: '-216000.00'
              total: '16344000.00'
              ibnr_coverage_pct: '0.3'
              closing_provisions: '52344000.00'
            flows:
              new_defaults: '23765524.03'
              old_defaults: '1138327.54'
              ibnr: '-282783.82'
              total: '24621067.75'
              ibnr_coverage_pct: '0.305085'
              closing_provisions: '74621067.75'
          - scenario: baseline
            year: 2020
            pd:
              bank_pct: '2.2'
              joined_up_pct: '2.891144'
              rule: '2.1.4: moved with the AQR parameter, by probit scaling (assumed)'
            lgd_new:
              bank_pct: '23'
              joined_up_pct: '25.639723'
              rule: '2.1.4: moved with the AQR parameter, by proportional scaling
                (assumed)'
            lgd_old:
              bank_pct: '27'
              joined_up_pct: '30.098805'
              rule: '2.1.4: moved with the AQR parameter, by proportional scaling
                (assumed)'
            flows_before:
              new_defaults: '14815680.00'
              old_defaults: '180000.00'
              ibnr: '-193248.00'
              total: '14802432.00'
              ibnr_coverage_pct: '0.3'
              closing_provisions: '67146432.00'
            flows:
              new_defaults: '21180706.60'
              old_defaults: '4133134.62'
              ibnr: '-252027.31'
              total: '25061813.91'
              ibnr_coverage_pct: '0.305085'
              closing_provisions: '99682881.66'
          - scenario: adverse
            year: 2019
            pd:
              bank_pct: '3.3'
              joined_up_pct: '4.259175'
              rule: '2.1.4: moved with the AQR parameter, by probit scaling (assumed)'
            lgd_new:
              bank_pct: '26'
              joined_up_pct: '28.984035'
              rule: '2.1.4: moved with the AQR parameter, by proportional scaling
                (assumed)'
            lgd_old:
              bank_pct: '30'
              joined_up_pct: '31.150476'
              rule: '2.1.4: the bank''s value rises no further than the adjusted one'
            flows_before:
              new_defaults: '25740000.00'
              old_defaults: '0.00'
              ibnr: '-297000.00'
              total: '25443000.00'
              ibnr_coverage_pct: '0.3'
              closing_provisions: '61443000.00'
            flows:
              new_defaults: '36417183.56'
              old_defaults: '2610666.03'
              ibnr: '-383325.76'
              total: '38644523.83'
              ibnr_coverage_pct: '0.305085'
              closing_provisions: '88644523.83'
          - scenario: adverse
            year: 2020
            pd:
              bank_pct: '4.9'
              joined_up_pct: '4.9'
              rule: '2.1.4: the bank''s value is above the adjusted one and stands'
            lgd_new:
              bank_pct: '29'
              joined_up_pct: '31.150476'
              rule: '2.1.4: the bank''s value rises no further than the adjusted one'
            lgd_old:
              bank_pct: '33'
              joined_up_pct: '33'
              rule: '2.1.4: the bank''s value is above the adjusted one and stands'
            flows_before:
              new_defaults: '41223210.00'
              old_defaults: '9630000.00'
              ibnr: '-426447.00'
              total: '50426763.00'
              ibnr_coverage_pct: '0.3'
              closing_provisions: '111869763.00'
            flows:
              new_defaults: '43110190.77'
              old_defaults: '7635220.17'
              ibnr: '-422217.04'
              total: '50323193.90'
              ibnr_coverage_pct: '0.305085'
              closing_provisions: '138967717.73'
          assumptions:
          - Expected loss is compared on one EAD, as a share of the unadjusted figure;
            the threshold is an input.
          - The guard rules are applied to each year of each scenario, so a year already
            above the adjusted AQR value, as adverse years often are, is not adjusted.
            The manual does not say this; horizon carry_through is the other reading.
          - PD is scaled as Φ(Φ⁻¹(bank) + Φ⁻¹(adjusted) − Φ⁻¹(unadjusted)).
          - LGD, and PD under proportional scaling, is bank × adjusted / unadjusted.
          - LGD on old defaults follows the coverage of defaults, or else LGI, under
            the same guard rules as LGD on new defaults.
          - 'Provision flows use a static book with no cures, write-offs or releases
            on defaulted assets: new defaults × LGD new, plus what old defaults ×
            LGD old exceeds their stock by.'
      headers:
        type: object
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: trapline.join_up.v1
          ce_source:
            type: string
            description: /trapline/PREFIX
          ce_id:
            type: string
            description: Unique. For a ledger event, its event_id.
          content-type:
            type: string
        required:
        - ce_specversion
        - ce_type
        - ce_source
        - ce_id
        - content-type
    dead_letter:
      contentType: application/octet-stream
      description: The original key and bytes.
      headers:
        type: object
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: trapline.dead_letter.v1
          ce_source:
            type: string
            description: /trapline/PREFIX
          ce_id:
            type: string
            description: Unique. For a ledger event, its event_id.
          content-type:
            type: string
          reason:
            type: string
            description: The record, the field and the cause.
          source:
            type: string
            description: TOPIC:PARTITION:OFFSET of the original.
        required:
        - ce_specversion
        - ce_type
        - ce_source
        - ce_id
        - content-type
        - reason
        - source

//! Setting a base up, and taking a network's in its place.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use crate::process::Process;
use crate::station::Field;
use crate::support::*;

/// Two real recordings, of two different bases, stand for a network that moves its base.
#[test]
fn a_caster_is_told_the_runways_place_and_its_virtual_base_is_followed() {
    let (Some(first), Some(second)) =
        (shared("data/rtcm3/ublox-zed-f9t-rtcm3.log"), shared("data/rtcm3/testglo.rtcm3"))
    else {
        return;
    };
    for (flag, said) in
        [("--virtual-base", "the virtual base has moved"), ("--trust-broadcast", "broadcasts a position")]
    {
        let (field, caster) = (Field::new(), TcpListener::bind("127.0.0.1:0").unwrap());
        let (at, runway, Field { key, zenoh, .. }) = (caster.local_addr().unwrap(), field.baseless_runway(), &field);
        let mut station = Process::start(&format!(
            "ground --receiver ntrip://{at}/VRS --runway {runway} {flag} {key} --listen {zenoh}"
        ));
        let mut client = caster.accept().unwrap().0;
        let mut positions = BufReader::new(client.try_clone().unwrap())
            .lines()
            .map(Result::unwrap)
            .filter(|line| line.starts_with('$'));
        assert_says(&positions.next().unwrap(), ",4722.6140,N,00807.2000,E,1,");
        client.write_all(b"ICY 200 OK\r\n").unwrap();
        assert_says(&positions.next().unwrap(), "$GPGGA,");
        client.write_all(&[std::fs::read(&first).unwrap(), std::fs::read(&second).unwrap()].concat()).unwrap();
        station.await_log(said);
        if flag == "--virtual-base" {
            station.await_log("has cleared 1");
        }
    }
}

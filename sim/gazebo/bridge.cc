// Runs Gazebo's server in lockstep with glidepath. sim/src/physics/bridge.rs describes the messages.
//
// It moves the servos, brakes the wheels, pushes with the motor and sets the wind. Gazebo works out the lift, the
// drag, the contacts and the motion.

#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include <gz/sim/EntityComponentManager.hh>
#include <gz/sim/Link.hh>
#include <gz/sim/Model.hh>
#include <gz/sim/Server.hh>
#include <gz/sim/System.hh>
#include <gz/sim/components/AngularVelocityCmd.hh>
#include <gz/sim/components/ContactSensorData.hh>
#include <gz/sim/components/JointForceCmd.hh>
#include <gz/sim/components/JointVelocityCmd.hh>
#include <gz/sim/components/LinearVelocity.hh>
#include <gz/sim/components/LinearVelocityCmd.hh>
#include <gz/sim/components/Model.hh>
#include <gz/sim/components/Name.hh>
#include <gz/sim/components/Wind.hh>

namespace {

using gz::math::Quaterniond;
using gz::math::Vector3d;
using namespace gz::sim;

constexpr double kThrustN = 40.0;
// Each servo is a torque against its joint's spring in aircraft.sdf.
constexpr double kServoNmPerRad = 100.0;
struct Servo {
  const char *joint;
  double travel_rad;
};
constexpr std::array<Servo, 4> kServos{{{"aileron", 0.6}, {"elevator", 0.6}, {"rudder", 0.6}, {"steering", 0.25}}};

[[noreturn]] void Fail(const std::string &why) {
  std::fprintf(stderr, "%s\n", why.c_str());
  std::_Exit(1);
}

Entity Found(Entity entity, const std::string &name) {
  if (entity == kNullEntity) Fail("the world has no " + name);
  return entity;
}

// Between forward, right, down and Gazebo's forward, left, up. Each is its own inverse.
Vector3d Flipped(const Vector3d &it) { return {it.X(), -it.Y(), -it.Z()}; }
Quaterniond Flipped(const Quaterniond &it) { return {it.W(), it.X(), -it.Y(), -it.Z()}; }
Vector3d VectorAt(const double *numbers) { return Flipped(Vector3d(numbers[0], numbers[1], numbers[2])); }

// All in PreUpdate, which sees the last step's result. A PostUpdate would cost a thread and two waits each step.
class Bridge : public System, public ISystemPreUpdate {
 public:
  void PreUpdate(const UpdateInfo &info, EntityComponentManager &ecm) override {
    if (!body.Valid(ecm)) {
      // The physics builds the model in this step, and can move it in the next.
      Find(ecm);
      return;
    }
    if (info.paused) return;
    if (placed) {
      // Left there, these would hold the velocity for good.
      ecm.RemoveComponent<components::LinearVelocityCmd>(model.Entity());
      ecm.RemoveComponent<components::AngularVelocityCmd>(model.Entity());
      placed = false;
    }
    if (taken > 0) Report(ecm);
    if (taken == static_cast<int>(request[0])) Exchange();
    if (request[0] == 0) {
      Place(ecm);
    } else {
      Drive(ecm, &request[5 + 6 * taken++]);
    }
  }

 private:
  void Find(EntityComponentManager &ecm) {
    model = Model(Found(ecm.EntityByComponents(components::Model(), components::Name("aircraft")), "aircraft"));
    wind = Found(ecm.EntityByComponents(components::Wind()), "wind");
    body = Link(Found(model.LinkByName(ecm, "body"), "body"));
    body.EnableVelocityChecks(ecm);
    for (const Servo &servo : kServos) servos.push_back(Found(model.JointByName(ecm, servo.joint), servo.joint));
    for (const char *name : {"left_axle", "right_axle"}) axles.push_back(Found(model.JointByName(ecm, name), name));
    for (Entity link : model.Links(ecm)) {
      for (Entity collision : Link(link).Collisions(ecm)) {
        ecm.CreateComponent(collision, components::ContactSensorData());
        (link == body.Entity() ? structure : wheels).push_back(collision);
      }
    }
  }

  void Exchange() {
    const ssize_t size = reply.size() * sizeof(double);
    const bool sent = size == 0 || send(STDIN_FILENO, reply.data(), size, MSG_NOSIGNAL) == size;
    // glidepath has finished, and nothing here needs saving.
    if (!sent || recv(STDIN_FILENO, request.data(), sizeof request, MSG_WAITALL) != sizeof request) std::_Exit(0);
    reply.clear();
    taken = 0;
  }

  void Place(EntityComponentManager &ecm) {
    const Quaterniond attitude = Flipped(Quaterniond(request[4], request[5], request[6], request[7]));
    model.SetWorldPoseCmd(ecm, {VectorAt(&request[1]), attitude});
    // Gazebo takes this in the frame that the model has before it is moved.
    const Vector3d velocity = body.WorldPose(ecm)->Rot().RotateVectorReverse(VectorAt(&request[8]));
    ecm.SetComponentData<components::LinearVelocityCmd>(model.Entity(), velocity);
    ecm.SetComponentData<components::AngularVelocityCmd>(model.Entity(), Vector3d::Zero);
    placed = true;
  }

  void Drive(EntityComponentManager &ecm, const double *controls) {
    ecm.SetComponentData<components::WorldLinearVelocity>(wind, VectorAt(&request[1]));
    for (size_t n = 0; n < servos.size(); ++n) {
      const double torque_nm = controls[n] * kServos[n].travel_rad * kServoNmPerRad;
      ecm.SetComponentData<components::JointForceCmd>(servos[n], {torque_nm});
    }
    // A brake asks its axle to stand still, with no more torque than the joint's effort limit.
    for (Entity axle : axles) {
      if (request[4] > 0) {
        ecm.RemoveComponent<components::JointForceCmd>(axle);
        ecm.SetComponentData<components::JointVelocityCmd>(axle, {0.0});
      } else {
        ecm.RemoveComponent<components::JointVelocityCmd>(axle);
        ecm.SetComponentData<components::JointForceCmd>(axle, {0.0});
      }
    }
    const Vector3d thrust_n = body.WorldPose(ecm)->Rot() * Vector3d(controls[4] * kThrustN, 0, 0);
    body.AddWorldWrench(ecm, thrust_n, Vector3d::Zero);
  }

  static bool Touches(const EntityComponentManager &ecm, const std::vector<Entity> &collisions) {
    for (Entity collision : collisions) {
      if (ecm.Component<components::ContactSensorData>(collision)->Data().contact_size() > 0) return true;
    }
    return false;
  }

  void Report(const EntityComponentManager &ecm) {
    const auto pose = *body.WorldPose(ecm);
    const Quaterniond turn = Flipped(pose.Rot());
    const Vector3d at = Flipped(pose.Pos()), velocity = Flipped(*body.WorldLinearVelocity(ecm));
    const Vector3d rates = Flipped(pose.Rot().RotateVectorReverse(*body.WorldAngularVelocity(ecm)));
    const double contact = Touches(ecm, structure) ? 2 : Touches(ecm, wheels);
    reply.insert(reply.end(), {at.X(), at.Y(), at.Z(), turn.W(), turn.X(), turn.Y(), turn.Z(), velocity.X(),
                               velocity.Y(), velocity.Z(), rates.X(), rates.Y(), rates.Z(), contact});
  }

  Model model;
  Link body;
  Entity wind = kNullEntity;
  std::vector<Entity> servos, axles, wheels, structure;
  std::array<double, 29> request{};
  std::vector<double> reply;
  // Of the request's steps.
  int taken = 0;
  bool placed = false;
};

// Moves into a network that has only a loopback of its own.
bool Isolate() {
  if (unshare(CLONE_NEWNET) != 0 && unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) return false;
  ifreq loopback{};
  std::strcpy(loopback.ifr_name, "lo");
  loopback.ifr_flags = IFF_UP | IFF_LOOPBACK | IFF_MULTICAST;
  const int handle = socket(AF_INET, SOCK_DGRAM, 0);
  const bool up = ioctl(handle, SIOCSIFFLAGS, &loopback) == 0;
  close(handle);
  return up;
}

// Some kernels grant the namespace and then refuse its loopback, and there is no way back. So a child tries first.
// Without one, GZ_IP keeps gz-transport on the machine's loopback.
bool CanIsolate() {
  const pid_t child = fork();
  if (child == 0) std::_Exit(Isolate() ? 0 : 1);
  int status = 1;
  return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

}  // namespace

int main(int count, char **arguments) {
  if (count < 2) Fail("glidepath starts this program: run `glidepath sim --physics gazebo`");
  if (count > 2 && std::string(arguments[2]) == "--isolate" && CanIsolate()) Isolate();
  ServerConfig config;
  config.SetSdfFile(arguments[1]);
  Server server(config);
  if (!server.AddSystem(std::make_shared<Bridge>()).value_or(false)) Fail("Gazebo could not load the world");
  server.Run(true, 0, false);
}
